//! Repair against the binomial formula.

use crate::PAIR;
use crate::harness::{Lab, assert_near, number};

fn lossy(flags: &str) -> serde_json::Value {
    let link = "--set duration=400s --set links.wire.reverse.loss=0%";
    Lab::with(PAIR).simulate(&format!("{link} {}", flags.replace("--protect ", "--set streams.0.protection.")))["receivers"][0].take()
}

/// A lost packet stays lost if at least `parity` of the block's other packets are lost too.
pub(crate) fn residual(k: u32, parity: u32, p: f64) -> f64 {
    let others = k + parity - 1;
    let choose = |r: u32| (0..r).map(|i| f64::from(others - i) / f64::from(i + 1)).product::<f64>();
    p * (parity..=others).map(|r| choose(r) * p.powi(r as i32) * (1.0 - p).powi((others - r) as i32)).sum::<f64>()
}

#[test]
fn residual_loss_under_fec_is_binomial() {
    for (k, parity, p) in [(8, 3, 0.2), (10, 1, 0.05), (4, 4, 0.4), (5, 0, 0.1)] {
        let receiver =
            lossy(&format!("--protect scheme=fec --protect k={k} --protect parity={parity} --set links.wire.loss={p}"));
        // A block's share lost is at most 1, so its variance is at most its mean. Three such standard errors.
        let expected = residual(k, parity, p);
        assert_near(&receiver["residualLoss"], expected, 3.0 * (expected * f64::from(k) / 40_000.0).sqrt());
        assert_near(&receiver["loss"], p, 0.01);
        assert_eq!(receiver["corrupt"], 0);
        assert_eq!(number(&receiver["lost"]), number(&receiver["recovered"]) + number(&receiver["unrecovered"]));
    }
}

#[test]
fn without_loss_fec_wastes_all_its_parity_and_ralf_takes_none() {
    let fec = lossy("--protect scheme=fec");
    assert_near(&fec["throughputBps"], 1.3 * 800_000.0, 1000.0);
    assert_near(&fec["parityReceived"], 12_000.0, 6.0);
    assert_near(&fec["redundancy"], 1.0, 1e-3);
    assert!(fec["recovery"].is_null());
    assert_eq!(lossy("--protect scheme=ralf")["parityReceived"], 0);
}

#[test]
fn ralf_repairs_rare_losses_with_far_less_parity_than_fec() {
    let ralf = lossy("--protect scheme=ralf --set links.wire.loss=0.5%");
    // A repair fails about as often as its parity packet is lost.
    assert!(number(&ralf["recovery"]) > 0.97, "{ralf}");
    assert!(number(&ralf["parityReceived"]) < 1200.0, "{ralf}");
}

#[test]
fn a_parity_layer_that_is_left_too_soon_repairs_nothing() {
    let ralf = lossy("--protect scheme=ralf --protect delay=5s --protect hold=100ms --set links.wire.loss=0.05%");
    assert!(number(&ralf["lost"]) > 5.0 && number(&ralf["recovery"]) < 0.2, "{ralf}");
}

#[test]
fn a_receiver_that_takes_no_parity_is_told_why() {
    let lab = Lab::with(
        "
  duration: 20s
  warmup: 10s
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], rate: 2Mbit, loss: 5%}]
  streams:
    - {name: v, sender: a, layers: [80kbit, 80kbit], distortion: {}, protection: {scheme: fec}, receivers: [{nodes: [b], rate: 400kbit}]}",
    );
    for scheme in ["fec", "uep", "layered", "pseudo-arq"] {
        let mut limits = vec![("", ""), ("latency=100ms", "too late for its `latency` of 100ms")];
        if scheme != "fec" {
            limits.push(("rate=80kbit", "its `rate` of 80kbit leaves no room"));
        }
        for (limit, reason) in limits {
            let limit = if limit.is_empty() { String::new() } else { format!("--set streams.v.receivers.0.{limit}") };
            let flags = format!("--set streams.v.protection.scheme={scheme} {limit}");
            for command in ["validate", "run --backend sim --out out --force"] {
                let ran = lab.run(&format!("{command} s.yaml {flags}"));
                assert_eq!(ran.exits(0).says(reason).err.is_empty(), reason.is_empty(), "{flags}: {}", ran.err);
            }
            assert_eq!(
                lab.json("out/results.json")["receivers"][0]["parityReceived"] == 0,
                !reason.is_empty(),
                "{flags}"
            );
        }
    }
}
