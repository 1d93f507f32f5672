//! Runs that go wrong.

use crate::harness::{Lab, number, signal, wait_for};
use crate::machine::{self, Running, namespace_of};
use std::collections::BTreeSet;

const LONG: &str = "run @quickstart.yaml --set duration=120s";

#[test]
fn nothing_outlives_a_killed_controller() {
    machine::share(|| {
        let lab = Lab::new();
        let interfaces = || std::fs::read_to_string("/proc/self/net/dev").unwrap().lines().count();
        let before = interfaces();
        let running = Running::start(&lab, LONG);
        let agents: Vec<u32> = running.agents().into_iter().map(|(_, pid)| pid).collect();
        let namespaces: BTreeSet<_> =
            agents.iter().chain([&std::process::id()]).filter_map(|&pid| namespace_of(pid)).collect();
        assert_eq!((namespaces.len(), interfaces()), (5, before));

        // Even one that cannot notice.
        signal(agents[0], "STOP");
        signal(running.pid(), "KILL");
        // The namespaces have no names, so they and their interfaces end with their last process.
        wait_for(|| agents.iter().all(|&pid| namespace_of(pid).is_none()).then_some(()));
        assert!(!std::fs::read_to_string("/proc/self/mountinfo").unwrap().lines().any(|mount| {
            namespaces.iter().any(|namespace| {
                Some(namespace) != namespace_of(std::process::id()).as_ref()
                    && mount.contains(namespace.to_str().unwrap())
            })
        }));
    });
}

#[test]
fn a_killed_or_frozen_agent_ends_the_run_with_its_name() {
    machine::share(|| {
        for (name, words) in [("KILL", "node `core` was killed by signal 9"), ("STOP", "node `core` has been silent")] {
            let lab = Lab::new();
            let running = Running::start(&lab, LONG);
            let agents = running.agents();
            signal(running.agent("core"), name);
            running.finish().exits(3).says(words);
            assert_eq!(lab.json("out/results.json")["verdict"], "invalid");
            assert!(agents.iter().all(|(_, pid)| namespace_of(*pid).is_none()));
        }
    });
}

#[test]
fn a_stalled_node_makes_the_run_invalid() {
    machine::share(|| {
        let lab = Lab::new();
        let running = Running::start(&lab, "run @regression/fair-queue.yaml --set duration=5s");
        let core = running.agent("core");
        signal(core, "STOP");
        std::thread::sleep(std::time::Duration::from_millis(600));
        signal(core, "CONT");
        running.finish().exits(3).says("node `core` fell behind");
    });
}

#[test]
fn a_load_far_beyond_the_machine_ends_invalid_and_names_the_node() {
    machine::take(|| {
        let lab = Lab::with(
            "
  duration: 20s
  nodes: {firehose: {}, sink: {}}
  links: [{between: [firehose, sink], rate: 100Gbit}]
  traffic: [{name: f, type: cbr, from: firehose, to: sink, rate: 50Gbit, packetSize: 100B}]",
        );
        lab.run("run s.yaml --out out").exits(3).says("node `firehose` fell behind");
        let results = lab.json("out/results.json");
        assert_eq!((&results["verdict"], &results["fidelity"]["ok"]), (&"invalid".into(), &false.into()));
        assert!(number(&results["fidelity"]["latenessP99Seconds"]) > 0.01);
    });
}

#[test]
fn a_taken_metrics_port_is_found_before_the_run() {
    machine::share(|| {
        let lab = Lab::new();
        let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        lab.run(&format!("{LONG} --metrics {} --out out", taken.local_addr().unwrap()))
            .exits(3)
            .says("cannot serve metrics");
        assert!(!lab.path("out").exists());
    });
}

/// As root of a new user namespace, with its own mounts and limits. `None` where there is none to be had.
fn confined(lab: &Lab, script: &str) -> Option<crate::harness::Ran> {
    if lab.shell("unshare -rm true").code != Some(0) {
        crate::harness::skip("it needs a user namespace");
        return None;
    }
    lab.write("script", script.replace('@', &crate::harness::shipped("")));
    Some(lab.shell("unshare -rm sh -e script"))
}

#[test]
fn a_full_disk_keeps_the_totals_and_leaves_no_half_file() {
    let lab = Lab::new();
    let script = "mkdir disk; mount -t tmpfs -o size=64k none disk
        layercast run @quickstart.yaml --backend sim --set duration=500s --out disk/out || code=$?; cp -r disk/out .; exit $code";
    let Some(ran) = confined(&lab, script) else { return };
    ran.exits(3).says("No space left").says("make room").says("verdict: ");
    assert_eq!(lab.json("out/results.json")["toSeconds"], 500.0);
    for file in
        std::fs::read_dir(lab.path("out")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        let is_whole = !file.ends_with(".csv")
            || lab.csv(&format!("out/{file}")).last().is_none_or(|row| row["toSeconds"] == "500");
        assert!(is_whole && !file.starts_with('.'), "{file}");
    }
}

#[test]
fn an_unwritable_folder_is_found_before_the_run() {
    let script =
        "mkdir disk; mount -t tmpfs -o ro none disk; layercast run @quickstart.yaml --set duration=1h --out disk";
    let Some(ran) = confined(&Lab::new(), script) else { return };
    ran.exits(3).says("cannot write to disk; choose another place with --out");
}

#[test]
fn a_machine_without_namespaces_is_told_the_way_out() {
    let cases = [
        "echo 0 > /proc/sys/user/max_user_namespaces; setpriv --bounding-set -sys_admin layercast run @quickstart.yaml",
        "echo 1 > /proc/sys/user/max_net_namespaces; layercast run @quickstart.yaml",
    ];
    for (script, words) in cases.into_iter().zip(["use sudo, or `--backend sim`", "raise the sysctls"]) {
        let Some(ran) = confined(&Lab::new(), script) else { return };
        ran.exits(3).says(words);
    }
}

#[test]
fn a_low_limit_on_open_files_is_named() {
    machine::share(|| {
        let flows = "traffic: [{name: f, type: cbr, from: a, to: b, rate: 8kbit}]";
        let lab = Lab::with(&format!(
            "\n  duration: 1s\n  nodes: {{a: {{}}, b: {{count: 600}}}}\n  links: [{{between: [a, b], rate: 1Mbit}}]\n  {}",
            flows.replace("to: b", "to: b-1")
        ));
        for limit in [64, 512] {
            lab.shell(&format!("ulimit -n {limit}; layercast run s.yaml")).exits(3).says("ulimit -n");
        }
    });
}

#[test]
fn a_programs_junk_is_counted_and_changes_no_figure() {
    if !crate::harness::has("bash") {
        return;
    }
    machine::share(|| {
        // Text, a cut RTP header, more than the MTU, and a whole header for a packet of the far future.
        let future = r"\x80\x60\0\0\0\0\0\0\xee\0\x01\0\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\0";
        let junk = format!(
            r#"for junk in hello '\x80\x60' %3000s '{future}'; do printf "$junk" > /dev/udp/b/5004; sleep 0.1; done"#
        );
        let lab = Lab::with(
            "
  duration: 3s
  warmup: 500ms
  nodes: {a: {run: [{command: [bash, junk], start: 1s}]}, b: {}}
  links: [{between: [a, b], rate: 10Mbit}]
  streams: [{name: v, sender: a, layers: [160kbit], receivers: [{nodes: [b]}]}]",
        );
        lab.write("junk", junk);
        machine::run(&lab, "run s.yaml --out out --force").exits(0);
        let results = lab.json("out/results.json");
        assert_eq!(results["fidelity"]["nodes"][1]["strayPackets"], 4);
        assert_eq!(["received", "lost", "corrupt"].map(|field| &results["receivers"][0][field]), [50, 0, 0]);
    });
}

#[test]
fn of_nodes_that_share_a_process_the_one_that_fails_is_named() {
    machine::take(|| {
        let lab = Lab::with(
            "
  duration: 30s
  nodes: {src: {}, viewer: {count: 60}}
  links: [{between: [src, viewer], rate: 1Mbit}]
  streams: [{name: v, sender: src, layers: [40kbit], receivers: [{nodes: [viewer-1]}, {nodes: [viewer-2], start: 4s}]}]",
        );
        let running = Running::start(&lab, "run s.yaml");
        let forbid_joins = "echo 0 > /proc/sys/net/ipv4/igmp_max_memberships";
        lab.shell(&format!("layercast exec viewer-2 --run {} -- sh -c '{forbid_joins}'", running.pid())).exits(0);
        running.finish().exits(3).says("node `viewer-2` failed: cannot join or leave a group");
    });
}
