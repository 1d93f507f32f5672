//! Users' own programs, which also serve as witnesses from outside.

use crate::harness::{Lab, assert_near, has, in_parallel, number, signal, wait_for};
use crate::machine::{self, Running};

/// `far` and `idle` lie two routers from `src`. Each host is given as the inside of its mapping.
fn lab(duration: &str, middle: &str, [src, far, idle]: [&str; 3]) -> Lab {
    Lab::with(&format!(
        "
  duration: {duration}
  nodes: {{src: {{{src}}}, r1: {{router: plain}}, r2: {{router: ralm}}, far: {{{far}}}, idle: {{{idle}}}}}
  links:
    - {{between: [src, r1], rate: 100Mbit}}
    - {{between: [r1, r2], {middle}}}
    - {{between: [r2, far], rate: 100Mbit}}
    - {{between: [r2, idle], rate: 100Mbit}}"
    ))
}

fn run(lab: &Lab) -> serde_json::Value {
    machine::run(lab, "run s.yaml --out out --force").exits(0);
    lab.json("out/results.json")
}

/// The rate and the loss over the first `seconds` lines of an iperf server's CSV report, which has one a second.
/// Its line of totals will not do: that comes only if the sender's last packet arrives.
fn iperf_report(lab: &Lab, file: &str, seconds: usize) -> (f64, f64) {
    let text = lab.read(&format!("out/programs/{file}.stdout"));
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).take(seconds).collect();
    assert!(lines.len() == seconds && lines[seconds - 1][6] == format!("{}.0-{seconds}.0", seconds - 1), "{text}");
    let sum = |column: usize| lines.iter().map(|cells| cells[column].parse::<f64>().unwrap()).sum::<f64>();
    (sum(8) / seconds as f64, sum(10) / sum(11))
}

#[test]
fn iperf_reports_the_rate_and_loss_of_the_link_and_a_stranger_gets_nothing() {
    if !has("iperf") {
        return;
    }
    machine::share(|| {
        let sender = "run: [{command: [iperf, -u, -c, 239.1.2.3, -T, 8, -l, 972, -b, 500pps, -t, 5.5], start: 1s}]";
        let server = "run: [{command: [iperf, -s, -u, -B, 239.1.2.3, -l, 972, -i, 1, -y, C]}]";
        let cases = [("igmp: 2,", "rate: 10Mbit, loss: 10%", 0.1), ("", "rate: 2Mbit, queue: {limit: 5}", 0.5)];
        in_parallel(cases, |(version, middle, lost)| {
            let lab =
                lab("7s", &format!("{middle}, reverse: {{loss: 0%}}"), [sender, &format!("{version} {server}"), ""]);
            let results = run(&lab);
            // Four standard errors, over 2500 packets.
            let (bps, loss) = iperf_report(&lab, "far.1", 5);
            assert_near(&loss.into(), lost, 0.024);
            assert_near(&bps.into(), 500.0 * 972.0 * 8.0 * (1.0 - lost), 0.03 * 4e6);
            // Only the acknowledgement of the prune or graft toward it as a source.
            assert!(number(&results["links"][6]["bytes"]) < 200.0);
        });
    });
}

#[test]
fn a_source_specific_join_brings_only_that_source() {
    if !has("iperf") {
        return;
    }
    machine::share(|| {
        let sender = "run: [{command: [iperf, -u, -c, 232.1.2.3, -T, 8, -l, 972, -b, 100pps, -t, 2.5], start: 1s}]";
        let lab = lab(
            "4s",
            "rate: 10Mbit",
            [sender, "run: [{command: [iperf, -s, -u, -B, 232.1.2.3, -H, 198.18.0.1, -i, 1, -y, C]}]", sender],
        );
        let results = run(&lab);
        assert_eq!(iperf_report(&lab, "far.1", 2).1, 0.0);
        assert!(number(&results["links"][4]["packets"]) > 200.0);
        assert_eq!(results["links"][7]["packets"], 0);
    });
}

#[test]
fn ffmpeg_streams_a_clip_that_the_far_end_decodes() {
    if !has("ffmpeg") {
        return;
    }
    machine::share(|| {
        let clip = "-f lavfi -i testsrc=d=3:s=160x120:r=10 -c:v mpeg2video -g 5";
        let sender = format!(
            "run: [{{shell: 'ffmpeg -v error -re {clip} -f mpegts \"udp://239.9.9.9:5004?ttl=8\"', start: 3s}}]"
        );
        let player = "run: [{shell: 'exec ffmpeg -v error -probesize 32768 -i udp://239.9.9.9:5004 -frames:v 20 -f framemd5 -'}]";
        let lab = lab("9s", "rate: 2Mbit, delay: 20ms", [&sender, player, ""]);
        assert_eq!(run(&lab)["programs"][1]["exitCode"], 0);
        let direct = format!("ffmpeg -v error {clip} -f mpegts - | ffmpeg -v error -i - -f framemd5 -");
        let direct =
            String::from_utf8(std::process::Command::new("sh").args(["-c", &direct]).output().unwrap().stdout).unwrap();
        let sums = |text: &str| {
            text.lines()
                .filter(|line| !line.starts_with('#'))
                .map(|line| line[line.len() - 32..].to_owned())
                .take(20)
                .collect::<Vec<_>>()
        };
        let decoded = sums(&lab.read("out/programs/far.1.stdout"));
        assert!(decoded.len() == 20 && decoded == sums(&direct), "{decoded:?}");
    });
}

#[test]
fn words_reach_a_program_as_written_and_its_end_is_recorded() {
    machine::share(|| {
        let programs = "run: [{name: words, command: [echo, $HOME, '*', 1.10, 007, true]}, {shell: 'echo $LAYERCAST_NODE >&2; exit 7', start: 500ms},
      {command: [sleep, 60], stop: 1s}, {shell: 'trap \"\" INT; yes | head -c 17M; sleep 60', stop: 1s}]";
        let lab = lab("2s", "rate: 1Mbit", [programs, "", ""]);
        let results = run(&lab);
        let programs = &results["programs"];
        assert_eq!(lab.read("out/programs/src.words.stdout"), "$HOME * 1.10 007 true\n");
        assert_eq!((lab.read("out/programs/src.2.stderr"), &programs[1]["exitCode"]), ("src\n".into(), &7.into()));
        assert!(number(&programs[1]["endSeconds"]) >= 0.5 && programs[1]["stopped"] == false);
        assert_eq!([&programs[2]["signal"], &programs[3]["signal"]], [2, 9]);
        assert_eq!(lab.read("out/programs/src.4.stdout").len(), 16 << 20);
        assert!(programs[3]["truncated"] == true && programs[3]["stopped"] == true);
        lab.run("run s.yaml --set nodes.src.run.0.command=[no-such-program]")
            .exits(3)
            .says("node `src` cannot run \"no-such-program\"");
    });
}

#[test]
fn exec_enters_a_run_whose_daemons_die_with_it() {
    if !(has("ping") && has("traceroute")) {
        return;
    }
    machine::share(|| {
        let marker = format!("1000.{}", std::process::id());
        let lab = lab(
            "100s",
            "rate: 10Mbit, delay: 20ms",
            [&format!("run: [{{shell: 'setsid sleep {marker} & ping far'}}]"), "", ""],
        );
        let running = Running::start(&lab, "run s.yaml");
        let exec = |line: &str| lab.run(&format!("exec --run {} {line}", running.pid()));
        let pings = exec("far -- ping -c 5 -i 0.2 src");
        let quickest: f64 = pings.exits(0).out.rsplit("= ").next().unwrap().split('/').next().unwrap().parse().unwrap();
        assert!((40.0..45.0).contains(&quickest), "{}", pings.out);
        let trace = exec("src -- traceroute -q 1 far").out;
        assert_eq!(
            trace.lines().skip(1).map(|hop| hop.split_whitespace().nth(1).unwrap()).collect::<Vec<_>>(),
            ["r1", "r2", "far"]
        );
        exec("r1 -- ping -c 1 idle").exits(0);
        exec("src -- false").exits(1);
        exec("nobody -- true").exits(2).says("no run has a node `nobody`");

        let is_alive = || {
            let lines =
                std::fs::read_dir("/proc").unwrap().flatten().map(|entry| std::fs::read(entry.path().join("cmdline")));
            lines.flatten().any(|line| line == format!("sleep\0{marker}\0").as_bytes())
        };
        assert!(is_alive());
        signal(running.pid(), "KILL");
        wait_for(|| (!is_alive()).then_some(()));
    });
}

#[test]
fn tshark_counts_the_losses_that_the_receiver_does() {
    if !has("tshark") {
        return;
    }
    machine::share(|| {
        // Gaps in the sequence cannot show a loss at either end.
        let lab = Lab::with(
            "
  duration: 4s
  nodes: {a: {}, b: {}}
  links: [{name: l, between: [a, b], rate: 10Mbit, delay: 5ms, capture: true}]
  streams: [{name: video, sender: a, layers: [1Mbit], receivers: [{nodes: [b]}]}]
  events: [{at: 500ms, link: l, loss: 20%}, {at: 3.5s, link: l, loss: 0%}]",
        );
        for backend in ["local", "sim"] {
            machine::run(&lab, &format!("run s.yaml --backend {backend} --out out --force")).exits(0);
            let mut tshark = std::process::Command::new("tshark");
            tshark.arg("-r").arg(lab.path("out/captures/l.pcapng")).args([
                "-d",
                "udp.port==5004,rtp",
                "-q",
                "-z",
                "rtp,streams",
            ]);
            let table = String::from_utf8(tshark.output().unwrap().stdout).unwrap();
            let row = table.lines().find(|line| line.contains("238.0.1.0")).expect(&table);
            let lost: u64 = row.split(" (").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
            assert!(lost > 30);
            assert_eq!(lab.json("out/results.json")["receivers"][0]["lost"], lost);
        }
    });
}
