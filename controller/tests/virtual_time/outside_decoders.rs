//! Other programs read the packets of the deployed schemes.

use crate::harness::{Lab, has, number};
use std::collections::BTreeMap;

const CAPTURED: &str = "
  duration: 2s
  nodes: {a: {}, b: {}}
  links: [{name: l, between: [a, b], rate: 10Mbit, delay: 5ms, capture: true}]
  streams: [{name: video, sender: a, layers: [200kbit], packetSize: 250B, receivers: [{nodes: [b]}]}]";

/// A line for each captured packet that passes the filter.
fn fields(lab: &Lab, filter: &str, fields: &str) -> Vec<String> {
    let command = format!("tshark -r out/captures/l.pcapng -d udp.port==5004,rtp -Y {filter} -T fields {fields}");
    lab.tool(&command).out.lines().map(String::from).collect()
}

#[test]
fn tshark_reads_which_packets_a_receiver_asks_for() {
    if !has("tshark") {
        return;
    }
    let lab =
        Lab::with(&format!("{CAPTURED}\n  events: [{{at: 1s, link: l, loss: 100%}}, {{at: 1.2s, link: l, loss: 0%}}]"));
    let results = lab.simulate("--set streams.0.protection.scheme=nack");
    // It spells out the packets that an entry's bits stand for.
    let asked = fields(&lab, "rtcp.pt==205&&rtcp.rtpfb.fmt==1&&!_ws.malformed", "-e rtcp.rtpfb.nack_pid");
    let expected: Vec<String> = (100..120).map(|sequence: u32| sequence.to_string()).collect();
    assert_eq!(asked, [expected.join(",")]);
    assert_eq!(fields(&lab, "rtp.p_type==99", "-e rtp.seq"), expected);
    assert_eq!(number(&results["receivers"][0]["recovered"]), 20.0);
}

#[test]
fn gstreamer_repairs_a_stream_with_our_rows_and_columns() {
    if !has("tshark") || !has("gst-launch-1.0") {
        return;
    }
    let lab = Lab::with(CAPTURED);
    lab.simulate("--set streams.0.protection.scheme=smpte-2022-1");
    let [media, rows, columns] = [0, 1, 2].map(|group: u8| {
        let bytes = |hex: &String| {
            (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
        };
        fields(&lab, &format!("udp&&ip.dst==238.0.1.{group}"), "-e udp.payload")
            .iter()
            .map(bytes)
            .collect::<Vec<Vec<u8>>>()
    });
    // In the matrix of packets 25 to 49 a whole row, which only the columns repair. In the next, a whole column.
    let lost = [30, 31, 32, 33, 34, 51, 56, 61, 66, 71];
    let kept = media.iter().filter(|packet| !lost.contains(&sequence(packet)));
    lab.write("media", framed(kept));
    lab.write("rows", framed(&rows));
    lab.write("columns", framed(&columns));
    let source = |file: &str| format!("filesrc location={file} ! application/x-rtp-stream ! rtpstreamdepay");
    // The media go slowly, so that all parity is there before they end.
    lab.tool(&format!(
        "gst-launch-1.0 rtpst2022-1-fecdec name=repair ! rtpstreampay ! filesink location=repaired \
         {} ! identity sleep-time=5000 ! repair.sink {} ! repair.fec_0 {} ! repair.fec_1",
        source("media"),
        source("columns"),
        source("rows")
    ));
    let repaired = unframed(&std::fs::read(lab.path("repaired")).unwrap());
    for packet in media.iter().filter(|packet| lost.contains(&sequence(packet))) {
        // The standard's parity does not cover the source identifier.
        let theirs = &repaired[&sequence(packet)];
        assert_eq!((&theirs[..8], &theirs[12..]), (&packet[..8], &packet[12..]));
    }
}

fn sequence(packet: &[u8]) -> u16 {
    u16::from_be_bytes([packet[2], packet[3]])
}

/// Each packet after its length (RFC 4571).
fn framed<'a>(packets: impl IntoIterator<Item = &'a Vec<u8>>) -> Vec<u8> {
    packets.into_iter().flat_map(|packet| [&(packet.len() as u16).to_be_bytes()[..], packet].concat()).collect()
}

fn unframed(mut bytes: &[u8]) -> BTreeMap<u16, Vec<u8>> {
    let mut packets = BTreeMap::new();
    while let [high, low, rest @ ..] = bytes {
        let (packet, rest) = rest.split_at(u16::from_be_bytes([*high, *low]).into());
        packets.insert(sequence(packet), packet.to_vec());
        bytes = rest;
    }
    packets
}
