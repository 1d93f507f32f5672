//! Every control works with every scheme.

use crate::harness::{Lab, number};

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
    let runs = walkdir::WalkDir::new(lab.path("out/runs"))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_name() == "results.json");
    for run in runs {
        let receiver = &lab.json(run.path().to_str().unwrap())["receivers"][0];
        assert!(receiver["corrupt"] == 0 && number(&receiver["meanLayers"]) >= 1.0, "{receiver}");
        assert!((50.0..600.0).contains(&number(&receiver["mse"])), "{receiver}");
        // At this loss RLC stays at the base layer, whose rate leaves no room to trade for parity.
        let has_no_room = receiver["control"] == "rlc"
            && ["layered", "uep", "pseudo-arq"].contains(&receiver["scheme"].as_str().unwrap());
        assert!(number(&receiver["recovered"]) > 0.0 || has_no_room, "{receiver}");
    }
}
