//! Replays a run's own packets into it: late, twice, elsewhere, cut short, lengthened or with bytes changed.

use etherparse::checksum::Sum16BitWords;
use layercast_dataplane::wire::Packet;
use layercast_model::input::Document;
use layercast_model::plan::Plan;
use layercast_model::samples::{LayerCounters, StreamCounters, Subject};
use layercast_model::units::Time;
use layercast_sim::ReferenceEngine;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// Pairs of a control and a scheme, each followed by any further YAML fields of its receiver or protection.
const PAIRS: [(&str, &str); 14] = [
    ("ralm", "ralf"),
    ("rlm", "fec"),
    ("sarlm", "sarlm"),
    ("sarlm", "none"),
    ("plm", "pseudo-arq"),
    ("erc", "layered"),
    ("rlc", "none"),
    ("fixed", "feedback-free"),
    ("fixed", "nack"),
    ("rlm, deadline: 1s", "nack, after: smpte-2022-1, columns: 2, rows: 2"),
    ("fixed", "smpte-2022-1, columns: 3, rows: 2"),
    ("erc", "raptorq"),
    ("rlm, delivery: unicast", "nack, after: fec"),
    ("sarlm, delivery: unicast", "sarlm"),
];
const DURATION: Time = Time::secs(12);
const IGMP: u8 = 2;
/// The most packets that a layer can have in a run, at SARLM's `maxRate` below and with packets of 100 bytes.
const MOST_PACKETS: u64 = 12 * 100;
/// The most retransmissions in a run. One receiver may get ten times the stream's 20 packets a second, and may save
/// that allowance up for as long as the sender caches packets.
const MOST_RESENT: u64 = 10 * 20 * (12 + 5);

/// A plan, and its packets by kind, so that rare kinds are picked as often as common ones.
struct RecordedRun {
    plan: Plan,
    kinds: Vec<Vec<Vec<u8>>>,
}

static CASES: LazyLock<[RecordedRun; PAIRS.len()]> = LazyLock::new(|| PAIRS.map(case));

fn case((control, scheme): (&str, &str)) -> RecordedRun {
    let text = format!(
        "{}
  duration: {DURATION}
  nodes: {{src: {{}}, core: {{router: ralm}}, dst: {{}}}}
  links:
    - {{between: [src, core], rate: 1Mbit, delay: 5ms, capture: true}}
    - {{between: [core, dst], rate: 14kbit, delay: 5ms, loss: 5%, queue: {{limit: 8}}, capture: true}}
  streams:
    - name: s
      sender: src
      layers: [8kbit, 8kbit]
      packetSize: 100B
      protection: {{scheme: {scheme}, k: 4}}
      sarlm: {{period: 5s, maxRate: 80kbit}}
      receivers: [{{nodes: [dst], control: {control}}}]",
        super::HEAD
    );
    let checked = Document::parse("fuzz", text.as_bytes()).and_then(|document| document.check());
    let plan = checked.unwrap_or_else(|error| panic!("{error}")).plan;
    let (mut simulation, mut kinds) = (ReferenceEngine::new(&plan), BTreeMap::<_, Vec<_>>::new());
    simulation.advance(DURATION);
    for bytes in simulation.take_captured().into_iter().map(|packet| packet.bytes) {
        let kind = if bytes[9] == IGMP { [0, bytes[header_length(&bytes)]] } else { [bytes[28], bytes[29]] };
        kinds.entry(kind).or_default().push(bytes);
    }
    RecordedRun { plan, kinds: kinds.into_values().collect() }
}

fn header_length(packet: &[u8]) -> usize {
    usize::from(packet[0] & 15) * 4
}

pub(super) fn run(bytes: &[u8]) {
    let Some((&choice, steps)) = bytes.split_first() else { return };
    let RecordedRun { plan, kinds } = &CASES[usize::from(choice) % CASES.len()];
    let (mut simulation, mut now) = (ReferenceEngine::new(plan), Time::ZERO);
    for &[wait, place, kind, which, length, ref edits @ ..] in steps.as_chunks::<11>().0 {
        now = DURATION.min(now + Time::millis(2) * wait.into());
        let alike = &kinds[usize::from(kind) % kinds.len()];
        let packet = forge(alike[usize::from(which) * alike.len() / 256].clone(), length, edits);
        // The packet comes from a host's own stack, or from the far end of any link.
        let (node, port) =
            [(0, None), (2, None), (0, Some(0)), (1, Some(0)), (1, Some(1)), (2, Some(0))][usize::from(place) % 6];
        if let Some(packet) = Packet::parse(&packet) {
            simulation.inject(now, node, port, packet);
        }
    }

    let mut settled = Time::ZERO;
    while settled < DURATION {
        now += Time::secs(1);
        assert!(now < Time::secs(120), "the run does not end");
        simulation.advance(now);
        settled = simulation.collect(now);
    }
    let measurements = simulation.finish();
    let counted = [0, 1].map(|layer| {
        let counters: LayerCounters = measurements.total(Subject::Layer(0, layer), 0..usize::MAX);
        counters.received + counters.recovered + counters.unrecovered
    });
    let StreamCounters { resent, .. } = measurements.total(Subject::Stream(0), 0..usize::MAX);
    assert!(counted.iter().all(|&packets| packets <= MOST_PACKETS + 50), "{counted:?} is more than can be sent");
    assert!(resent <= MOST_RESENT, "{resent} packets were sent again");
}

/// Changes a packet's length and bytes. `edits` are pairs of an offset and a byte. The checksums are corrected, so that
/// the packet gets as far as it can.
fn forge(mut packet: Vec<u8>, length: u8, edits: &[u8]) -> Vec<u8> {
    match length {
        ..128 => {}
        128..240 => packet.truncate(usize::from(length - 108)),
        _ => packet.resize(usize::from(length) * 6, length),
    }
    for &[place, byte] in edits.as_chunks().0 {
        if let Some(old) = packet.get_mut(usize::from(place)) {
            *old = byte;
        }
    }
    let size = packet.len() as u16;
    let header = header_length(&packet).clamp(20, packet.len());
    packet[2..4].copy_from_slice(&size.to_be_bytes());
    let is_igmp = packet[9] == IGMP;
    let (head, rest) = packet.split_at_mut(header);
    seal(head, 10);
    if is_igmp && rest.len() >= 4 {
        seal(rest, 2);
    }
    packet
}

fn seal(bytes: &mut [u8], at: usize) {
    bytes[at..at + 2].fill(0);
    let checksum = Sum16BitWords::new().add_slice(bytes).ones_complement();
    bytes[at..at + 2].copy_from_slice(&checksum.to_ne_bytes());
}
