//! Runs that go wrong.

use crate::harness::{Ran, signal, wait_for};
use crate::kubectl::{Space, process_of, text};
use crate::{PAIR, SPREAD, long_pair};
use std::process::Command;

#[test]
fn deleting_a_running_scenario_leaves_nothing_and_spares_its_neighbour() {
    Space::shared("delete", |space| {
        for name in &["doomed", "spared"] {
            space.apply(name, &long_pair());
        }
        for name in &["doomed", "spared"] {
            space.under_way(name);
        }
        let pods = ["a", "b"].map(|node| space.pod_of("doomed", node));
        let has_link = |pid: u32| std::fs::read_to_string(format!("/proc/{pid}/net/dev")).unwrap().contains("link");
        assert!(pods.iter().all(|pod| has_link(process_of(pod).unwrap())));
        space.kubectl("delete scenario doomed").exits(0);
        let left = || space.get("pods,secrets,configmaps -l layercast.dev/scenario=doomed")["items"][0].clone();
        wait_for(|| left().is_null().then_some(()));
        // The links were only ever in the pods' namespaces, which have gone with them.
        assert!(pods.iter().all(|pod| process_of(pod).is_none()));
        space.kubectl("annotate scenario spared layercast.dev/stop=1").exits(0);
        space.reaches("spared", "Interrupted");
        assert_eq!(space.fetch("spared", 3)["receivers"][0]["lost"], 0);
    });
}

#[test]
fn a_deleted_or_killed_agent_makes_the_run_invalid_with_its_pods_name() {
    Space::shared("agents", |space| {
        for name in &["deleted", "killed"] {
            space.apply(name, &long_pair());
        }
        for (name, words) in [("deleted", "was deleted"), ("killed", "ended with code 137")] {
            space.under_way(name);
            let pod = space.pod_of(name, "b");
            let pod_name = text(&pod["metadata"]["name"]);
            match name {
                "deleted" => _ = space.kubectl(&format!("delete pod {pod_name} --wait=false")).exits(0),
                _ => signal(process_of(&pod).unwrap(), "KILL"),
            }
            let status = space.reaches(name, "Invalid");
            assert!(text(&status["message"]).contains(&format!("pod {pod_name} {words}")), "{status}");
            assert_eq!(space.fetch(name, 3)["verdict"], "invalid");
            assert!(space.lab.read(&format!("{name}/agents.log")).starts_with(&format!("== pod {pod_name}\n")));
        }
        space.has_no("pods,secrets");
    });
}

#[test]
fn a_pod_network_that_loses_packets_is_never_taken_for_a_lossy_link() {
    Space::shared("underlay", |space| {
        let lenient = format!("{}{SPREAD}", PAIR.replace("3s", "12s").replace("max: 0", "max: 1000"));
        for (name, words) in [("blink", "the pod network lost"), ("dead", "nothing has come from node `a`")] {
            space.apply(name, &lenient);
            assert_eq!(space.under_way(name)["links"]["vxlan"], 1);
            let pid = process_of(&space.pod_of(name, "b")).unwrap();
            let filter = |change: &str| {
                let line = format!("-t {pid} -n iptables {change} INPUT -p udp --dport 14789 -j DROP");
                Ran::from(Command::new("nsenter").args(line.split(' ')).output().unwrap()).exits(0);
            };
            filter("-A");
            if name == "blink" {
                std::thread::sleep(std::time::Duration::from_millis(300));
                filter("-D");
            }
            let status = space.reaches(name, "Invalid");
            assert!(text(&status["message"]).contains(words), "{status}");
        }
    });
}

#[test]
fn an_unschedulable_pod_shows_in_the_status_and_ends_the_run() {
    Space::shared("unschedulable", |space| {
        let picky = PAIR.replace("b: {}", "b: {kubernetes: {nodeSelector: {disk: gold}}}");
        space.apply("s", &format!("{picky}\n  kubernetes: {{startTimeout: 10s}}"));
        let waiting =
            space.status_when("s", |status| text(&status["message"]).contains("-b cannot be scheduled: 0/2 nodes"));
        assert_eq!(waiting["phase"], "Pending");
        assert!(
            text(&space.reaches("s", "Invalid")["message"]).starts_with("the pods did not start within 10s: pod s-")
        );
        space.layercast("fetch s").exits(3).says("cannot be scheduled");
        space.has_no("pods,secrets");
    });
}
