//! Random networks, controls and schemes all pass a run's check of itself.

use crate::harness::Lab;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

fn link() -> impl Strategy<Value = String> {
    let impairments = vec![
        "",
        "",
        "",
        "loss: 4%",
        "loss: 10%, burst: 4",
        "loss: 10%, burst: 80ms",
        "jitter: 8ms, jitterDistribution: pareto, jitterReorders: true",
        "loss: 5%, reverse: {loss: 0%}",
        "jitter: 8ms",
        "reorder: 10%",
        "duplicate: 10%",
    ];
    (select(vec![150, 400, 1000, 10_000]), select(vec![0, 5, 40, 150]), select(vec!["droptail", "red", "fq"]))
        .prop_flat_map(move |(rate, delay, queue)| {
            (select(vec![5, 20, 60]), select(impairments.clone())).prop_map(move |(limit, more)| {
                format!("rate: {rate}kbit, delay: {delay}ms, queue: {{type: {queue}, limit: {limit}}}, {more}")
            })
        })
}

prop_compose! {
    /// Three routers in a row or a ring, with two viewers, a second stream and a TCP flow.
    fn scenario()(
        links in prop::collection::vec(link(), 5),
        routers in prop::collection::vec(select(vec!["plain", "ralm", "plain, leaveLatency: 2s"]), 3),
        control in select(vec!["fixed", "rlm", "ralm", "rlc", "plm", "erc", "sarlm"]),
        other in select(vec!["fixed", "rlm", "ralm", "erc"]),
        scheme in select(vec!["none", "fec", "ralf", "layered", "uep", "pseudo-arq", "feedback-free", "sarlm"]),
        event in select(vec!["delay: 1ms", "rate: 200kbit", "loss: 100%", "state: down"]),
        (is_ring, has_tcp, seed) in (any::<bool>(), any::<bool>(), 1..1000),
    ) -> String {
        let ring = if is_ring { "- {between: [r1, r3], rate: 2Mbit, delay: 400ms}" } else { "" };
        let tcp = if has_tcp { "{name: tcp, type: tcp, from: src, to: far}" } else { "" };
        format!(
            "
  duration: 90s
  seed: {seed}
  nodes: {{src: {{}}, r1: {{router: {}}}, r2: {{router: {}}}, r3: {{router: {}}}, near: {{}}, far: {{}}}}
  links:
    - {{between: [src, r1], {}}}
    - {{between: [r1, r2], {}}}
    - {{between: [r2, r3], name: changing, {}}}
    - {{between: [r2, near], {}}}
    - {{between: [r3, far], {}}}
    {ring}
  streams:
    - name: video
      sender: src
      layers: [64kbit, 64kbit, 128kbit, 256kbit]
      protection: {{scheme: {scheme}}}
      receivers: [{{nodes: [far], control: {control}}}, {{nodes: [near], control: {other}, start: 9s, stop: 70s}}]
    - {{name: back, sender: near, layers: [40kbit, 80kbit], receivers: [{{nodes: [far], control: {other}}}]}}
  traffic: [{tcp}]
  events: [{{at: 30s, link: changing, {event}}}, {{at: 45s, link: changing, state: up, loss: 0%}}]",
            routers[0], routers[1], routers[2], links[0], links[1], links[2], links[3], links[4]
        )
    }
}

fn config() -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(60, |cases| cases.parse().unwrap());
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_packet_is_accounted_for_and_no_loss_is_made_up(spec in scenario()) {
        let ran = Lab::with(&spec).run("run s.yaml --backend sim --out out");
        prop_assert_eq!(ran.code, Some(0), "{}\n{}", spec, ran.err);
    }
}
