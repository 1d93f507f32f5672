//! Input past a limit is refused by name, under a cap on memory and CPU time.

use crate::PAIR;
use crate::harness::Lab;

#[track_caller]
fn refuses(lab: &Lab, line: &str, words: &str) {
    // macOS cannot cap the address space.
    lab.shell(&format!("ulimit -v 1500000 || true; ulimit -t 20; layercast {line}")).exits(2).says(words);
}

#[test]
fn a_file_that_is_too_large_too_deep_or_explodes_is_refused() {
    let lab = Lab::new();
    refuses(&lab, "validate /dev/zero", "larger than 16 MiB");
    refuses(&lab, "import /dev/zero", "larger than 16 MiB");
    lab.write("deep.yaml", "[".repeat(1_000_000));
    refuses(&lab, "validate deep.yaml", "deep.yaml:1:");
    lab.write("deep.gml", "a [ ".repeat(1_000_000));
    refuses(&lab, "import deep.gml", "ends within");
    lab.write("deep.graphml", "<a>".repeat(1_000_000));
    refuses(&lab, "import deep.graphml", "deep.graphml");
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    lab.write("bomb.yaml", format!("a0: &a0 x\n{}", (1..20).map(level).collect::<String>()));
    refuses(&lab, "validate bomb.yaml", "bomb.yaml:");
}

#[test]
fn a_scenario_past_a_limit_is_refused() {
    let lab = Lab::with(PAIR);
    let cases = [
        ("nodes.b.count=4000000000".into(), "1200000"),
        ("nodes.b.count=1000000 --set nodes.c.count=1000000".into(), "more than 1200000 nodes"),
        (format!("streams.0.layers=[{}]", ["8kbit"; 64].join(",")), "63"),
        ("streams.0.protection.scheme=fec --set streams.0.protection.k=256".into(), "255"),
        ("duration=169h".into(), "a week"),
        ("sampleInterval=1us".into(), "more than 100000 steps"),
    ];
    for (change, words) in cases {
        refuses(&lab, &format!("run s.yaml --backend sim --set {change}"), words);
    }
    refuses(&lab, "sweep s.yaml --seeds 60000 --vary duration=1s,2s", "at most 100000 runs");
}
