//! How RALM shares a link: with TCP, with other controls, and with plain links elsewhere on its path.

use crate::harness::{Lab, assert_near, number};
use serde_json::Value;

/// Four streams and four TCP flows on 3.2 Mbit/s, so an even share is 400 kbit/s, or five layers.
const SHARED: &str = "
  duration: 300s
  warmup: 150s
  nodes: {sender: {count: 4}, server: {count: 4}, left: {router: ralm}, right: {router: plain}, viewer: {count: 4}, client: {count: 4}}
  links:
    - {between: [sender, left], rate: 10Mbit, delay: 10ms}
    - {between: [server, left], rate: 2Mbit, delay: 10ms}
    - {name: neck, between: [left, right], rate: 3.2Mbit, delay: 20ms, queue: {limit: 60}}
    - {between: [right, viewer], rate: 10Mbit, delay: 10ms}
    - {between: [right, client], rate: 10Mbit, delay: 10ms}
  streams:
    - name: video
      sender: sender
      layers: [80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit]
      receivers: [{nodes: [viewer], control: ralm, startSpread: 5s}]
  traffic: [{name: tcp, type: tcp, from: server, to: client, packetSize: 1000B, startSpread: 5s}]";

const ALONE: &str = "
  duration: 400s
  warmup: 250s
  nodes: {src: {}, up: {router: plain}, core: {router: ralm}, dst: {}}
  links:
    - {between: [src, up], rate: 10Mbit, delay: 5ms}
    - {name: upstream, between: [up, core], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [core, dst], rate: 10Mbit, delay: 10ms}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit]
      receivers: [{nodes: [dst], control: ralm}]";

fn each(results: &Value, kind: &str, metric: &str) -> Vec<f64> {
    results[kind].as_array().unwrap().iter().map(|one| number(&one[metric])).collect()
}

#[test]
fn streams_and_tcp_flows_each_keep_half_of_an_even_share_whatever_the_queue() {
    let lab = Lab::with(SHARED);
    for flags in ["limit=15", "limit=60", "limit=400", "type=red", "limit=400 --set traffic.0.congestion=cubic"] {
        let results = lab.simulate(&format!("--set links.neck.queue.{flags}"));
        for kind in ["receivers", "traffic"] {
            let rates = each(&results, kind, "throughputBps");
            assert!(rates.iter().all(|&bps| bps >= 200e3), "{flags}: {kind} have {rates:?}");
        }
    }
}

#[test]
fn the_literal_reading_stays_low_beside_tcp_and_so_does_a_router_that_always_yields() {
    let lab = Lab::with(SHARED);
    for flags in ["streams.0.ralm.reading=literal", "nodes.left.ralm.shareWithTcp=false"] {
        let layers = each(&lab.simulate(&format!("--set {flags}")), "receivers", "meanLayers");
        assert!(layers.iter().sum::<f64>() / 4.0 < 3.0, "{flags}: {layers:?}");
    }
}

#[test]
fn thin_tcp_flows_cost_the_streams_no_more_than_constant_flows_of_their_rate() {
    let thin = "--set links.server-left.rate=24kbit --set links.server-left.queue.limit=5";
    let lab = Lab::with(SHARED);
    let layers = |more: &str| {
        let flags = format!("{thin} --set links.neck.rate=1.9Mbit {more}");
        each(&lab.simulate(&flags), "receivers", "meanLayers").iter().sum::<f64>() / 4.0
    };
    // 1900 less 96 kbit/s is 5.6 layers each.
    assert_near(&layers("").into(), layers("--set traffic.0.type=cbr --set traffic.0.rate=24kbit"), 0.2);
    assert!(layers("") > 5.0);
}

#[test]
fn trying_a_layer_does_not_cost_the_one_below_it() {
    let lab = Lab::with(ALONE);
    for (rate, limit) in [(310, 50), (350, 50), (390, 50), (330, 10), (330, 200)] {
        let results = lab.simulate(&format!("--set links.last.rate={rate}kbit --set links.last.queue.limit={limit}"));
        assert!(number(&results["receivers"][0]["layers"][2]["meanLayers"]) > 0.97, "{rate} and {limit}");
    }
}

#[test]
fn a_receiver_sheds_what_a_plain_link_cannot_carry_with_or_without_a_suspended_layer() {
    let lab = Lab::with(&format!(
        "{ALONE}\n  events: [{{at: 120s, link: last, rate: 250kbit}}, {{at: 160s, link: upstream, rate: 520kbit}}]"
    ));
    for last in [250, 600, 10_000] {
        let receiver = &lab.simulate(&format!("--set events.0.rate={last}kbit"))["receivers"][0];
        assert!(number(&receiver["loss"]) < 0.05, "{last}: {receiver}");
        assert!(number(&receiver["meanLayers"]) >= f64::from(last.min(520) / 100) - 0.1, "{last}: {receiver}");
    }
}

#[test]
fn stray_loss_does_not_keep_a_receiver_from_climbing() {
    let lab = Lab::with(ALONE);
    for loss in ["1%", "10%", "5% --set links.last.burst=4"] {
        let layers = &lab.simulate(&format!("--set links.last.loss={loss}"))["receivers"][0]["meanLayers"];
        assert!(number(layers) > 7.0, "{loss}: {layers}");
    }
}

#[test]
fn a_fixed_receivers_upper_layers_rank_below_another_streams_lower_ones() {
    // There is room for six layers: three of each stream.
    let other = "\n    - {name: greedy, sender: src, layers: [100kbit, 100kbit, 100kbit, 100kbit, 100kbit], receivers: [{nodes: [dst]}]}";
    let results = Lab::with(&format!("{ALONE}{other}")).simulate("--set links.last.rate=630kbit");
    for receiver in 0..2 {
        assert!(number(&results["receivers"][receiver]["layers"][2]["meanLayers"]) > 0.9, "{}", results["receivers"]);
    }
}

#[test]
fn each_layer_can_have_its_own_parity() {
    let flags = "--set links.last.loss=30% --set links.last.reverse.loss=0% --set streams.0.receivers.0.control=fixed \
        --set streams.0.protection.scheme=ralf --set streams.0.protection.parityByLayer=[2,1]";
    let results = Lab::with(ALONE).simulate(flags);
    // Nearly every block loses two packets, and parity is lost as often as data.
    for (layer, overhead) in [0.2, 0.1, 0.0].into_iter().enumerate() {
        assert_near(&results["receivers"][0]["layers"][layer]["parityOverhead"], overhead, 0.03);
    }
}

#[test]
fn demoted_parity_gives_way_to_the_data_above_it() {
    // Two layers fit, but not with their parity. The sender's link loses 10%.
    let flags = "--set links.upstream.loss=10% --set links.upstream.reverse.loss=0% --set links.last.rate=190kbit \
        --set links.last.queue.limit=20 --set streams.0.layers=[100kbit,100kbit] --set streams.0.protection.scheme=ralf";
    let lab = Lab::with(ALONE);
    let [usual, demoted] = [0, 2].map(|layers| {
        lab.simulate(&format!("{flags} --set streams.0.protection.demoteParity={layers}"))["receivers"][0]["layers"]
            .take()
    });
    assert!(number(&demoted[1]["meanLayers"]) > number(&usual[1]["meanLayers"]), "{usual}\n{demoted}");
    assert!(number(&demoted[0]["recovery"]) < number(&usual[0]["recovery"]), "{usual}\n{demoted}");
}
