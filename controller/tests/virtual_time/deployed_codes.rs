//! SMPTE 2022-1 and RaptorQ against arithmetic.

use crate::harness::{Lab, assert_near, number};
use crate::protection::residual;
use serde_json::Value;

/// 400 packets a second.
const PAIR: &str = "
  duration: 100s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 100Mbit, delay: 10ms, reverse: {loss: 0%}}]
  streams:
    - {name: video, sender: a, layers: [800kbit], packetSize: 250B, receivers: [{nodes: [b]}]}";
const PACKETS: f64 = 40_000.0;

fn receiver(protection: &str, flags: &str) -> Value {
    let protection: String =
        protection.split(' ').map(|field| format!(" --set streams.0.protection.{field}")).collect();
    Lab::with(PAIR).simulate(&format!("{protection} {flags}"))["receivers"][0].take()
}

#[test]
fn a_column_repairs_a_packet_if_none_of_its_others_is_lost() {
    for (columns, rows, p) in [(5, 4, 0.1_f64), (1, 10, 0.05), (20, 5, 0.3)] {
        let matrix = format!("scheme=smpte-2022-1 columns={columns} rows={rows} rowParity=false");
        let receiver = receiver(&matrix, &format!("--set links.wire.loss={p}"));
        let expected = p * (1.0 - (1.0 - p).powi(rows));
        assert_near(&receiver["residualLoss"], expected, 4.0 * (expected * 3.0 / PACKETS).sqrt());
        // Parity is 16 bytes longer than the packets that it covers.
        let sent = 800e3 * (1.0 + 266.0 / 250.0 / f64::from(rows));
        assert_near(&receiver["throughputBps"], sent * (1.0 - p), 0.01 * sent);
    }
}

#[test]
fn rows_and_columns_together_leave_less_than_one_pass_over_each() {
    let both = receiver("scheme=smpte-2022-1", "--set links.wire.loss=10%");
    let one_pass = 0.1 * (1.0 - 0.9_f64.powi(5)).powi(2);
    // Nothing repairs a packet that is lost together with both of its parities.
    assert!((0.1_f64.powi(3)..one_pass / 2.0).contains(&number(&both["residualLoss"])), "{both}");
}

/// A packet leaves anywhere in its slot of 2.5 ms, so an outage of 7 slots takes up to 8 source packets.
#[test]
fn a_burst_of_up_to_the_number_of_columns_is_always_repaired() {
    let with_outages = |micros: u64| {
        let mut events = String::new();
        for outage in 0..200 {
            let start = 1_000_000 + outage * 401_300;
            events += &format!("\n    - {{at: {start}us, link: wire, loss: 100%}}");
            events += &format!("\n    - {{at: {}us, link: wire, loss: 0%}}", start + micros);
        }
        let lab = Lab::with(&format!("{PAIR}\n  events:{events}"));
        let matrix = ["scheme=smpte-2022-1", "columns=8", "rows=4", "rowParity=false"];
        lab.simulate(&matrix.map(|field| format!("--set streams.0.protection.{field}")).join(" "))["receivers"][0]
            .take()
    };
    let short = with_outages(17_500);
    assert_near(&short["lost"], 1400.0, 40.0);
    assert_eq!(short["unrecovered"], 0);
    assert!(number(&with_outages(25_000)["unrecovered"]) > 200.0);
}

#[test]
fn raptorq_repairs_as_a_perfect_code_does_also_in_long_blocks() {
    let short = receiver("scheme=raptorq k=20 parity=5", "--set links.wire.loss=20%");
    let expected = residual(20, 5, 0.2);
    assert_near(&short["residualLoss"], expected, 4.0 * (expected * 7.0 / PACKETS).sqrt());
    // Of 2400 packets, 2088 ± 16 arrive at 13% loss and 1920 ± 20 at 20%.
    let long = |loss: &str| {
        receiver("scheme=raptorq k=2000 parity=400", &format!("--set duration=20s --set links.wire.loss={loss}"))
    };
    let (enough, too_few) = (long("13%"), long("20%"));
    assert!(number(&enough["recovered"]) > 900.0 && enough["unrecovered"] == 0 && enough["corrupt"] == 0, "{enough}");
    assert_eq!(too_few["recovered"], 0);
}
