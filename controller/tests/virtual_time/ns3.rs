//! `sim` against the means of ns-3 3.37. `docs/accuracy.md` explains the one figure that is left out.

use crate::harness::{Lab, assert_near};

const QUEUE: &str = "--set links.bottleneck.queue";

fn agrees(flags: &str, utilization: f64, delay: Option<f64>) {
    let lab = Lab::new();
    lab.run(&format!("run @ns3/dumbbell.yaml --backend sim --out out {flags}")).exits(0);
    let results = lab.json("out/results.json");
    assert_near(&results["links"][0]["utilization"], utilization, 0.05 * utilization);
    if let Some(delay) = delay {
        assert_near(&results["traffic"][4]["delaySeconds"], delay, 0.15 * delay);
    }
}

#[test]
fn cubic_agrees_behind_each_queue() {
    let cases =
        [("droptail", 1.0, 0.1288), ("codel", 0.9965, 0.0275), ("fq-codel", 0.9943, 0.0233), ("pie", 0.9948, 0.0367)];
    for (queue, utilization, delay) in cases {
        agrees(&format!("{QUEUE}.type={queue}"), utilization, Some(delay));
    }
}

#[test]
fn reno_agrees_with_ecn() {
    let ecn = format!("{QUEUE}.ecn=true --set traffic.tcp.ecn=true --set traffic.tcp.congestion=reno");
    agrees(&format!("{ecn} {QUEUE}.type=codel"), 0.9873, Some(0.0292));
    agrees(&format!("{ecn} {QUEUE}.type=fq-codel"), 0.9897, Some(0.0233));
}

#[test]
fn bbr_agrees_in_utilization() {
    agrees("--set nodes.src.count=1 --set nodes.dst.count=1 --set traffic.tcp.congestion=bbr", 0.9758, None);
}
