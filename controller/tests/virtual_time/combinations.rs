//! Every control works with every scheme.

use crate::harness::{Lab, number};
use serde_json::Value;
use std::ops::RangeInclusive;

const SECONDS: f64 = 60.0;
const PACKET_BITS: f64 = 8000.0;
const TOP_BPS: f64 = 800e3;
/// SARLM cuts no layer faster than a receiver reports, and so than its link.
const LINK_BPS: f64 = 1e6;

/// The least and the most MSE that the receiver's counts of packets allow.
///
/// The MSE is 2000 while a packet of the base layer is missing. Otherwise it follows a convex curve from 100 at 100 kbit/s
/// to 50 at 800. So its mean lies above that curve at the mean rate (Jensen's inequality), and below the curve's chord.
fn mse_bounds(results: &Value) -> RangeInclusive<f64> {
    let receiver = &results["receivers"][0];
    let bps = |layer: usize| number(&results["streams"][0]["layers"][layer]["rateBps"]);
    let lost_bits = |layer: usize| receiver["layers"][layer]["unrecovered"].as_f64().unwrap_or(0.0) * PACKET_BITS;
    let share_missing =
        |layer: usize| if lost_bits(layer) > 0.0 { lost_bits(layer) / bps(layer) / SECONDS } else { 0.0 };
    let goodput = (number(&receiver["received"]) + number(&receiver["recovered"])) * PACKET_BITS / SECONDS;
    let along_curve = |bps: f64| ((bps - 100e3) / 700e3).clamp(0.0, 1.0);

    // Where SARLM has changed the rates, a lost packet may have stood for less time than it does at the mean rate.
    let least_blank = if bps(0) == 100e3 { share_missing(0) } else { lost_bits(0) / LINK_BPS / SECONDS };
    let least =
        2000.0 * least_blank + (1.0 - least_blank) * 100.0 * 0.5_f64.powf(along_curve(goodput / (1.0 - least_blank)));
    // While any layer lacks a packet, all that arrives may be of no use.
    let useful = goodput - TOP_BPS * (0..4).map(share_missing).sum::<f64>();
    let most = 2000.0 * share_missing(0) + 100.0 - 50.0 * along_curve(useful);
    // Packets count by their time of sending and the MSE by their slots, which differs by a packet at the window's edges.
    least - 0.1..=most + 0.1
}

#[test]
fn each_pair_delivers_intact_video_and_repairs_some_of_its_losses() {
    let lab = Lab::with(
        "
  duration: 90s
  warmup: 30s
  nodes: {a: {}, r: {router: ralm}, b: {}}
  links:
    - {between: [a, r], rate: 10Mbit, delay: 5ms}
    - {between: [r, b], rate: 1Mbit, delay: 10ms, jitter: 1ms, loss: 5%, queue: {type: fq, limit: 20}}
  streams:
    - name: video
      sender: a
      layers: [100kbit, 100kbit, 200kbit, 400kbit]
      distortion: {variance: 2000, table: [{rate: 100kbit, mse: 100}, {rate: 800kbit, mse: 50}]}
      receivers: [{nodes: [b], layers: 3}]
  events: [{at: 50s, link: r-b, rate: 600kbit}]",
    );
    let controls = "streams.0.receivers.0.control=fixed,rlm,ralm,rlc,plm,erc,sarlm";
    let schemes =
        "streams.0.protection.scheme=fec,ralf,layered,uep,pseudo-arq,feedback-free,sarlm,nack,smpte-2022-1,raptorq";
    lab.run(&format!("sweep s.yaml --vary {controls} --vary {schemes} --out out")).exits(0).says("70 runs");
    let runs: Vec<_> = walkdir::WalkDir::new(lab.path("out/runs"))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_name() == "results.json")
        .collect();
    assert_eq!(runs.len(), 70);
    for run in runs {
        let results = lab.json(run.path().to_str().unwrap());
        let receiver = &results["receivers"][0];
        assert!(receiver["corrupt"] == 0 && number(&receiver["meanLayers"]) >= 1.0, "{receiver}");
        let bounds = mse_bounds(&results);
        assert!(bounds.contains(&number(&receiver["mse"])), "not in {bounds:?}: {receiver}");
        // At this loss RLC stays at the base layer, whose rate leaves no room to trade for parity.
        let has_no_room = receiver["control"] == "rlc"
            && ["layered", "uep", "pseudo-arq"].contains(&receiver["scheme"].as_str().unwrap());
        assert!(number(&receiver["recovered"]) > 0.0 || has_no_room, "{receiver}");
    }
}
