//! Every control with every scheme: repair neither feeds congestion nor goes missing where it is needed.

use crate::harness::{Lab, number};
use std::collections::BTreeMap;

const ADAPTIVE: [&str; 6] = ["rlm", "ralm", "rlc", "plm", "erc", "sarlm"];
const SCHEMES: [&str; 7] = ["fec", "ralf", "layered", "uep", "pseudo-arq", "feedback-free", "sarlm"];

fn lab(link: &str) -> Lab {
    Lab::with(&format!(
        "
  duration: 200s
  warmup: 80s
  nodes: {{src: {{}}, hub: {{router: ralm}}, dst: {{}}}}
  links:
    - {{between: [src, hub], rate: 100Mbit, delay: 5ms}}
    - {{name: last, between: [hub, dst], delay: 10ms, queue: {{type: fq, limit: 20}}, {link}}}
  streams:
    - {{name: video, sender: src, layers: [64kbit, 64kbit, 128kbit, 256kbit], receivers: [{{nodes: [dst]}}]}}"
    ))
}

/// By control and scheme, a figure of the receiver in each of ten seeds.
struct Figures(Vec<BTreeMap<String, String>>);

impl Figures {
    fn of(lab: &Lab, controls: &str, schemes: &str) -> Self {
        let vary =
            format!("--vary streams.0.receivers.0.control={controls} --vary streams.0.protection.scheme={schemes}");
        lab.run(&format!("sweep s.yaml --seeds 10 {vary} --out out")).exits(0);
        Self(lab.csv("out/runs.csv").into_iter().filter(|row| row["subject"] == "video/dst").collect())
    }

    fn get(&self, control: &str, scheme: &str, layer: &str, metric: &str) -> Vec<f64> {
        let is_wanted = |row: &&BTreeMap<String, String>| {
            [&row["streams.0.receivers.0.control"], &row["streams.0.protection.scheme"], &row["layer"], &row["metric"]]
                == [control, scheme, layer, metric]
        };
        let values: Vec<f64> = self.0.iter().filter(is_wanted).map(|row| row["value"].parse().unwrap()).collect();
        assert_eq!(values.len(), 10, "{control} with {scheme}");
        values
    }

    fn mean(&self, control: &str, scheme: &str, layer: &str, metric: &str) -> f64 {
        self.get(control, scheme, layer, metric).iter().sum::<f64>() / 10.0
    }
}

#[test]
fn on_a_clean_narrow_link_no_scheme_makes_its_control_lose_more_or_take_much_less() {
    // Three layers fit, with room for 56% of parity.
    let figures = Figures::of(&lab("rate: 400kbit"), &ADAPTIVE.join(","), &format!("none,{}", SCHEMES.join(",")));
    for control in ADAPTIVE {
        let bare = figures.get(control, "none", "", "residualLoss").into_iter().fold(0.0, f64::max);
        for scheme in SCHEMES {
            let worst = figures.get(control, scheme, "", "residualLoss").into_iter().fold(0.0, f64::max);
            assert!(worst <= bare + 0.02, "{control} with {scheme} leaves {worst} lost, and {bare} without repair");
            // The first two layers are 16 packets a second.
            assert!(figures.mean(control, scheme, "", "received") > 16.0 * 120.0, "{control} with {scheme}");
        }
    }
}

#[test]
fn on_a_wide_lossy_link_every_control_has_its_base_layer_repaired_nearly_as_well_as_fixed() {
    let lab = lab("rate: 10Mbit, loss: 5%, reverse: {loss: 0%}");
    let figures = Figures::of(&lab, &format!("fixed,{}", ADAPTIVE.join(",")), &SCHEMES.join(","));
    for scheme in SCHEMES {
        let fixed = figures.mean("fixed", scheme, "1", "recovery");
        for control in ADAPTIVE {
            // SARLM's sender offers only the parity that leaves 1% of the 5%.
            let least = if control == "sarlm" && scheme == "sarlm" { 0.8 } else { fixed - 0.1 };
            let recovery = figures.mean(control, scheme, "1", "recovery");
            assert!(recovery >= least, "{control} with {scheme} repairs {recovery}, and fixed {fixed}");
        }
    }
}

#[test]
fn a_receivers_rate_covers_its_repair_under_every_scheme() {
    let lab = lab("rate: 10Mbit, loss: 15%, reverse: {loss: 0%}");
    for scheme in SCHEMES {
        let results = lab
            .simulate(&format!("--set streams.0.protection.scheme={scheme} --set streams.0.receivers.0.rate=260kbit"));
        // The answers to joins come on top.
        let on_the_wire = number(&results["receivers"][0]["throughputBps"]) / 0.85;
        assert!(on_the_wire < 260e3 * 1.03, "{scheme} takes {on_the_wire}");
        assert!(number(&results["receivers"][0]["recovery"]) > 0.5, "{scheme}");
    }
}
