//! A real Prometheus scrapes a run, with the configuration, rules and dashboards that we ship.

use crate::harness::{Lab, Ran, get, has, in_repo, number, wait_for};
use crate::machine::{self, Running};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::process::{Child, Command, Stdio};
use std::time::{SystemTime, UNIX_EPOCH};

/// Without a warm-up, so that the counters and the totals cover the same time.
const SPEC: &str = "
  duration: 10s
  # Prometheus starts beside it, and the counts do not depend on timing.
  maxLateness: 200ms
  nodes: {src: {}, core: {router: ralm}, home: {}, wifi: {}}
  links:
    - {between: [src, core], rate: 10Mbit, delay: 5ms}
    - {between: [core, home], rate: 500kbit, delay: 5ms, queue: {limit: 10}}
    - {between: [core, wifi], rate: 10Mbit, delay: 5ms, loss: 10%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [200kbit, 200kbit]
      packetSize: 500B
      video: bunny
      protection: {scheme: fec}
      receivers: [{nodes: [home], control: ralm, layers: 2}, {nodes: [wifi]}]
  traffic: [{name: web, type: tcp, from: src, to: home}]
  events: [{at: 2s, link: core-home, rate: 300kbit}]";

struct Prometheus {
    server: Child,
    address: String,
}

impl Prometheus {
    fn start(lab: &Lab, target: &str) -> Self {
        let shipped = |file: &str| std::fs::read_to_string(in_repo(&format!("grafana/prometheus/{file}"))).unwrap();
        lab.write("prometheus.yaml", shipped("laptop.yaml").replace("127.0.0.1:9464", target));
        lab.write("rules.yaml", shipped("rules.yaml"));
        let address = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let flags =
            ["--config.file=prometheus.yaml", "--storage.tsdb.path=data", &format!("--web.listen-address={address}")];
        let server =
            Command::new("prometheus").args(flags).current_dir(lab.path("")).stderr(Stdio::null()).spawn().unwrap();
        Self { server, address }
    }

    /// Each series of the last two minutes.
    fn ask(&self, query: &str) -> Vec<Value> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() + 1;
        let query: String = query.bytes().map(|byte| format!("%{byte:02x}")).collect();
        let path = format!("/api/v1/query_range?query={query}&start={}&end={now}&step=1", now - 120);
        let reply: Value = serde_json::from_str(&wait_for(|| get(&self.address, &path))).unwrap();
        reply["data"]["result"].as_array().unwrap_or_else(|| panic!("{reply}")).clone()
    }
}

impl Drop for Prometheus {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn values(series: &Value) -> Vec<f64> {
    series["values"].as_array().unwrap().iter().map(|point| point[1].as_str().unwrap().parse().unwrap()).collect()
}

/// The queries of all panels and variables, as Grafana would send them.
fn dashboard_queries() -> Vec<String> {
    let mut queries = Vec::new();
    for file in std::fs::read_dir(in_repo("grafana/dashboards")).unwrap() {
        let board: Value = serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        let targets = board["panels"].as_array().unwrap().iter().flat_map(|panel| panel["targets"].as_array().unwrap());
        queries.extend(targets.map(|target| target["expr"].as_str().unwrap().to_owned()));
        let annotations = board["annotations"]["list"].as_array().unwrap().iter();
        queries.extend(annotations.map(|annotation| annotation["expr"].as_str().unwrap().to_owned()));
        for variable in board["templating"]["list"].as_array().unwrap().iter().filter(|one| one["type"] == "query") {
            let inside = variable["query"].as_str().unwrap().trim_start_matches("label_values(").trim_end_matches(')');
            let (series, label) = inside.rsplit_once(", ").unwrap();
            queries.push(format!("{series} and on ({label}) {{{label}!=\"\", __name__=~\"layercast_.*\"}}"));
        }
    }
    let settings = [
        ("namespace", ".*"),
        ("scenario", "s"),
        ("run", "out-.*"),
        ("stream", "video"),
        ("receiver", "(home|wifi)"),
        ("__rate_interval", "4s"),
    ];
    let fill =
        |query: String| settings.iter().fold(query, |query, (name, value)| query.replace(&format!("${name}"), value));
    queries.into_iter().map(fill).collect()
}

/// The last value of each series of a page, whatever the order of its labels.
fn last_values(page: &str) -> BTreeMap<(String, BTreeSet<String>), f64> {
    let series = page.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let [name, labels, rest] = line.split(['{', '}']).collect::<Vec<_>>()[..] else { panic!("{line}") };
        ((name.into(), labels.split(',').map(String::from).collect()), rest.split(' ').nth(1).unwrap().parse().unwrap())
    });
    series.collect()
}

#[test]
fn every_dashboard_has_data_and_the_last_scrape_has_the_totals_of_the_results() {
    if !(has("prometheus") && has("promtool")) {
        return;
    }
    machine::share(|| {
        let lab = Lab::with(SPEC);
        let running = Running::lingering(&lab, "run s.yaml", "60s");
        let prometheus = Prometheus::start(&lab, &running.address);
        let began = std::time::Instant::now();
        running.finish().exits(0).says("last scrape");
        assert!(began.elapsed().as_secs() < 60, "the scrape did not end the wait");

        let results = lab.json("out/results.json");
        let scraped = |series: String| {
            *values(&prometheus.ask(&format!("last_over_time(layercast_{series}[2m])"))[0]).last().unwrap()
        };
        // A scrape takes a moment to be stored.
        wait_for(|| prometheus.ask("up == 0").pop());
        for receiver in results["receivers"].as_array().unwrap() {
            let node = &receiver["node"];
            assert_eq!(
                scraped(format!("receiver_bytes_total{{node={node}}}")),
                (number(&receiver["throughputBps"]) * 10.0 / 8.0).round()
            );
            for layer in receiver["layers"].as_array().unwrap() {
                for (name, field) in ["received", "lost", "recovered", "unrecovered", "parity_received"]
                    .map(|name| (name, name.replace("_r", "R")))
                {
                    let series = format!("layer_{name}_packets_total{{node={node},layer=\"{}\"}}", layer["layer"]);
                    assert_eq!(scraped(series.clone()), number(&layer[field]), "{series}");
                }
            }
        }
        for link in results["links"].as_array().unwrap() {
            for (name, field) in
                [("packets", "packets"), ("bytes", "bytes"), ("queue_drops", "queueDrops"), ("loss_drops", "lossDrops")]
            {
                assert_eq!(
                    scraped(format!("link_{name}_total{{node={},to={}}}", link["from"], link["to"])),
                    number(&link[field])
                );
            }
        }
        assert!(
            number(&results["receivers"][1]["recovered"]) > 0.0 && number(&results["links"][2]["queueDrops"]) > 0.0
        );

        let queries = dashboard_queries();
        assert!(queries.len() > 40);
        for query in queries {
            assert!(prometheus.ask(&query).iter().flat_map(values).any(f64::is_finite), "no data for {query}");
        }
    });
}

#[test]
fn the_last_page_passes_promtool_and_has_the_counters_of_the_export() {
    if !has("promtool") {
        return;
    }
    machine::share(|| {
        let lab = Lab::with(SPEC);
        let running = Running::lingering(&lab, "run s.yaml --set duration=3s --set traffic.web.start=500ms", "60s");
        wait_for(|| lab.path("out/results.json").exists().then_some(()));
        // One who only looks does not end the wait.
        running.scrape();
        std::thread::sleep(std::time::Duration::from_millis(300));
        lab.write("page", running.scrape());
        let page = std::fs::File::open(lab.path("page")).unwrap();
        Ran::from(Command::new("promtool").args(["check", "metrics"]).stdin(page).output().unwrap()).exits(0);
        let [mut live, mut exported] = [lab.read("page"), lab.run("export out").out].map(|page| last_values(&page));
        for all in [&mut live, &mut exported] {
            all.retain(|(name, _), _| name.ends_with("_total"));
        }
        assert!(live.len() > 60);
        assert_eq!(live, exported);
        crate::harness::signal(running.pid(), "INT");
        running.finish().exits(0);
    });
}
