//! A Wi-Fi cell, against 802.11a's timing and against ns-3 3.37.

use crate::harness::{Lab, assert_near, number};

const CELL: &str = "
  duration: 6s
  warmup: 1s
  nodes: {src: {}, ap: {router: plain}, cell: {wifi: {}}, one: {}, two: {}}
  links:
    - {between: [src, ap], rate: 1Gbit, delay: 1ms}
    - {between: [ap, cell]}
    - {name: first, between: [cell, one]}
    - {name: second, between: [two, cell]}";
/// Microseconds for 1000 bytes, as in the tests of `airtime`.
const MULTICAST: f64 = 1509.5;
const AT_54: f64 = 321.5;
/// 347 symbols, and an acknowledgement of 6.
const AT_6: f64 = 1509.5 + 16.0 + 44.0;
const MEDIUM: usize = 8;
const COPIES: &str = "--set nodes.cell.wifi.toUnicast=true";

fn streaming(rate: &str) -> Lab {
    Lab::with(&format!(
        "{CELL}\n  streams: [{{name: v, sender: src, layers: [{rate}], receivers: [{{nodes: [one, two]}}]}}]"
    ))
}

fn flooding(ends: &[(&str, &str)]) -> Lab {
    let flow =
        |(from, to): &(&str, &str)| format!("{{name: {from}-{to}, type: cbr, from: {from}, to: {to}, rate: 40Mbit}}");
    Lab::with(&format!("{CELL}\n  traffic: [{}]", ends.iter().map(flow).collect::<Vec<_>>().join(", ")))
}

#[test]
fn saturated_multicast_carries_what_the_timing_gives_to_all_at_once() {
    let results = streaming("8Mbit").simulate("");
    for receiver in [0, 1] {
        assert_near(&results["receivers"][receiver]["throughputBps"], 5.3e6, 5e3);
    }
    assert_near(&results["links"][MEDIUM]["utilization"], 1.0, 1e-6);
}

#[test]
fn unicast_to_one_station_agrees_with_ns3() {
    for (size, rate, theirs) in [(1000, 54, 24.83e6), (1500, 54, 30.44e6), (200, 54, 7.925e6), (1000, 12, 9.226e6)] {
        let flags =
            format!("--set traffic.0.packetSize={size}B --set nodes.cell.wifi.rate={rate}Mbit --set duration=2s");
        assert_near(
            &flooding(&[("src", "one")]).simulate(&flags)["traffic"][0]["throughputBps"],
            theirs,
            0.02 * theirs,
        );
    }
}

#[test]
fn a_slow_station_slows_the_others_whichever_way_it_sends() {
    for slow in [("src", "two"), ("two", "src")] {
        let results = flooding(&[("src", "one"), slow]).simulate("--set links.second.rate=6Mbit");
        for flow in [0, 1] {
            assert_near(&results["traffic"][flow]["throughputBps"], 8e9 / (AT_54 + AT_6), 5e3);
        }
    }
}

#[test]
fn a_packet_between_stations_crosses_the_air_twice() {
    assert_near(&flooding(&[("one", "two")]).simulate("")["traffic"][0]["throughputBps"], 8e9 / AT_54 / 2.0, 1e4);
}

#[test]
fn multicast_takes_the_air_once_and_copies_take_it_for_each_member() {
    for (flags, micros) in [("", MULTICAST), (COPIES, 2.0 * AT_54)] {
        let results = streaming("2Mbit").simulate(flags);
        assert_near(&results["links"][MEDIUM]["utilization"], 250.0 * micros / 1e6, 0.001);
        assert_eq!(results["receivers"][1]["lost"], 0);
    }
}

#[test]
fn multicast_is_sent_once_and_unicast_until_its_retries_are_spent() {
    let lossy = "--set links.first.loss=30% --set duration=41s";
    let retries = "--set nodes.cell.wifi.retries";
    for (flags, loss) in
        [(String::new(), 0.3), (format!("{COPIES} {retries}=0"), 0.3), (format!("{COPIES} {retries}=2"), 0.027)]
    {
        let results = streaming("2Mbit").simulate(&format!("{lossy} {flags}"));
        assert_near(&results["receivers"][0]["loss"], loss, 4.0 * (loss * (1.0 - loss) / 1e4_f64).sqrt());
        assert_eq!(results["receivers"][1]["lost"], 0);
    }
    // The second and third tries wait 8 and 24 slots longer.
    let tries = AT_54 + 0.3 * (AT_54 + 72.0) + 0.09 * (AT_54 + 216.0);
    let results = streaming("2Mbit").simulate(&format!("{lossy} {COPIES} {retries}=2"));
    assert_near(&results["links"][MEDIUM]["utilization"], 250.0 * (tries + AT_54) / 1e6, 0.003);
}

#[test]
fn an_event_changes_a_stations_rate_or_the_cells() {
    for link in ["first", "cell"] {
        let event = format!("--set events=[{{\"at\":\"0.5s\",\"link\":\"{link}\",\"rate\":\"6Mbit\"}}]");
        assert_near(&flooding(&[("src", "one")]).simulate(&event)["traffic"][0]["throughputBps"], 8e9 / AT_6, 5e3);
    }
}

#[test]
fn every_control_and_queue_works_in_a_cell_beside_tcp() {
    let lab = Lab::with(&format!(
        "{CELL}
  streams: [{{name: v, sender: src, layers: [200kbit, 400kbit, 800kbit, 8Mbit], protection: {{scheme: nack}}, receivers: [{{nodes: [one, two]}}]}}]
  traffic: [{{name: web, type: tcp, from: src, to: two, congestion: bbr}}]"
    ));
    let varied = "--vary streams.0.receivers.0.control=rlm,ralm,plm,erc,sarlm --vary nodes.cell.wifi.toUnicast=true,false \
        --vary nodes.cell.wifi.queue.type=droptail,fq-codel,pie";
    lab.run(&format!("sweep s.yaml --set links.first.loss=5% --set nodes.cell.wifi.rate=12Mbit {varied} --out out"))
        .exits(0);
    for row in lab.csv("out/runs.csv").iter().filter(|row| row["metric"] == "throughputBps" && row["scope"] != "link") {
        assert!(row["value"].parse::<f64>().unwrap() > 150e3, "{row:?}");
    }
}

#[test]
fn a_sender_can_be_a_station() {
    let results = streaming("1Mbit").simulate("--set streams.0.sender=one --set streams.0.receivers.0.nodes=[src,two]");
    assert_near(&results["links"][MEDIUM]["utilization"], 125.0 * (AT_54 + MULTICAST) / 1e6, 0.001);
    assert!(number(&results["receivers"][0]["delaySeconds"]) < number(&results["receivers"][1]["delaySeconds"]));
}

#[test]
fn what_a_cell_cannot_have_is_refused_with_the_reason() {
    let lab = streaming("1Mbit");
    lab.write("rates.csv", "time (s),rate (Mbit/s)\n0,6\n1,12\n");
    let cases = [
        ("nodes.ap={}", "no access point"),
        ("nodes.cell.router=plain", "no meaning for a Wi-Fi cell"),
        ("nodes.one.count=3000", "at most 2007 stations"),
        ("links.first.trace=rates.csv", "from a trace"),
        ("events=[{\"at\":\"1s\",\"link\":\"cell\",\"delay\":\"1ms\"}]", "links of its stations"),
    ];
    for (change, reason) in cases {
        lab.run(&format!("validate s.yaml --set {change}")).exits(2).says(reason);
    }
}
