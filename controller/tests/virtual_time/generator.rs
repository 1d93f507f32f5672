//! Draws scenarios for the property tests. A new feature gets its place here.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// A fixed seed, and this many cases unless `PROPTEST_CASES` asks for more.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 50, ..ProptestConfig::default() }
}

/// Half of the draws are empty, since `sim` takes most short cuts where little is asked for.
fn maybe(choices: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    prop_oneof![Just(""), select(choices)]
}

prop_compose! {
    /// A link's fields.
    fn link()(
        rate in select(&[150, 400, 1000, 10_000][..]),
        delay in select(&[0, 5, 40, 150][..]),
        queue in select(&["droptail", "droptail", "droptail", "red", "fq", "codel, ecn: true"][..]),
        limit in select(&[5, 20, 60][..]),
        impairment in maybe(&[
            "loss: 4%",
            "loss: 10%, burst: 4",
            "loss: 10%, burst: 80ms",
            "jitter: 8ms, jitterDistribution: pareto, jitterReorders: true",
            "loss: 5%, reverse: {loss: 0%}",
            "jitter: 8ms",
            "reorder: 10%",
            "duplicate: 10%",
        ]),
    ) -> String {
        format!("rate: {rate}kbit, delay: {delay}ms, queue: {{type: {queue}, limit: {limit}}}, {impairment}")
    }
}

prop_compose! {
    /// The main stream. Its receivers are `far`, `near`, a crowd below a router of its own, and the stations of a cell.
    fn stream()(
        control in select(&["fixed", "rlm", "ralm", "rlc", "plm", "erc", "sarlm"][..]),
        other in select(&["fixed", "rlm", "ralm", "erc"][..]),
        crowd in select(&["fixed", "fixed, layers: 2", "rlm", "rlm, layers: 4, meanStay: 15s"][..]),
        scheme in prop_oneof![
            Just("none"),
            select(&["fec", "ralf", "layered", "uep", "pseudo-arq", "feedback-free", "sarlm", "nack", "raptorq"][..]),
        ],
        content in prop_oneof![3 => maybe(&["ecn: true", "packetSize: 400B"]), 1 => Just("video: bunny")],
        near in maybe(&["deadline: 200ms", "delivery: unicast"]),
    ) -> String {
        format!(
            "
    - name: video
      sender: src
      layers: [64kbit, 64kbit, 128kbit, 256kbit]
      protection: {{scheme: {scheme}}}
      {content}
      receivers:
        - {{nodes: [far], control: {control}}}
        - {{nodes: [near], control: {other}, start: 2s, stop: 17s, {near}}}
        - {{nodes: [crowd, station], control: {crowd}, startSpread: 3s}}"
        )
    }
}

prop_compose! {
    /// The `spec` of 20 s of three routers in a row or a ring, with two streams, a Wi-Fi cell, cross traffic and events.
    pub(crate) fn scenario()(
        links in prop::collection::vec(link(), 7),
        routers in prop::collection::vec(select(&["plain", "plain", "ralm", "plain, leaveLatency: 2s"][..]), 3),
        stream in stream(),
        back in select(&["fixed", "rlm", "ralm", "erc"][..]),
        wifi in maybe(&["toUnicast: true"]),
        ring in maybe(&["- {between: [r1, r3], rate: 2Mbit, delay: 400ms}"]),
        tcp in select(&["reno", "cubic, ecn: true", "bbr", "reno, start: 4s, stop: 11s"][..]),
        tcp_to in select(&["far", "near", "station-1"][..]),
        has_tcp in prop::bool::weighted(0.7),
        udp in maybe(&[
            "- {name: udp, type: cbr, rate: 100kbit, from: near, to: src}",
            "- {name: udp, type: onoff, rate: 500kbit, exponential: true, from: src, to: far}",
        ]),
        event in select(&["delay: 1ms", "rate: 200kbit", "loss: 100%", "state: down"][..]),
        changing in select(&["r1-r2", "r2-r3", "r2-hub"][..]),
        seed in 1..1000,
    ) -> String {
        let tcp = format!("- {{name: tcp, type: tcp, from: src, to: {tcp_to}, congestion: {tcp}}}");
        let traffic = if has_tcp || udp.is_empty() { format!("{tcp}\n    {udp}") } else { udp.into() };
        let ([r1, r2, r3], [first, second, third, near, far, hub, crowd]) = (&routers[..], &links[..]) else { unreachable!() };
        format!(
            "
  duration: 20s
  seed: {seed}
  nodes:
    {{src: {{}}, r1: {{router: {r1}}}, r2: {{router: {r2}}}, r3: {{router: {r3}}}, near: {{}}, far: {{}},
     hub: {{router: plain}}, crowd: {{count: 2}}, cell: {{wifi: {{{wifi}}}}}, station: {{count: 2}}}}
  links:
    - {{between: [src, r1], {first}}}
    - {{between: [r1, r2], {second}}}
    - {{between: [r2, r3], {third}}}
    - {{between: [r2, near], {near}}}
    - {{between: [r3, far], {far}}}
    - {{between: [r2, hub], {hub}}}
    - {{between: [hub, crowd], {crowd}}}
    - {{between: [r1, cell]}}
    - {{between: [cell, station], loss: 5%}}
    {ring}
  streams:{stream}
    - {{name: back, sender: near, layers: [40kbit, 80kbit], receivers: [{{nodes: [far], control: {back}}}]}}
  traffic:
    {traffic}
  events: [{{at: 7s, link: {changing}, {event}}}, {{at: 11s, link: {changing}, state: up, loss: 0%}}]"
        )
    }
}
