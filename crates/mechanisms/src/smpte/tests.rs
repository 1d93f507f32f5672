//! The matrix against arithmetic, and against ffmpeg's parity.

use super::matrix::Matrix;
use layercast_dataplane::mechanism::Coder;
use std::collections::BTreeMap;
use std::io::Write;
use std::net::UdpSocket;
use std::process::{Command, Stdio};

const MATRIX: Matrix = Matrix { columns: 5, rows: 4, has_row_parity: true };

/// Packets of different lengths, whose sequence numbers wrap, and their parity.
fn encoded() -> Vec<Vec<u8>> {
    let packet = |place: u8| {
        let sequence = 65_530_u16.wrapping_add(place.into()).to_be_bytes();
        [&[0x80, 96 + place % 2], &sequence[..], &[0, 0, place, 7], &[1, 2, 3, 4], &vec![place; 9 + usize::from(place)]]
            .concat()
    };
    let mut shards: Vec<Vec<u8>> = (0..29).map(packet).collect();
    MATRIX.encode(&mut shards);
    shards
}

/// Hands over all but the `lost` shards in turn. Returns the source packets that stay missing.
fn left_missing(sent: &[Vec<u8>], lost: &[usize]) -> Vec<usize> {
    let mut shards = vec![None; sent.len()];
    for (count, place) in (0..sent.len()).filter(|place| !lost.contains(place)).enumerate() {
        shards[place] = Some(sent[place].clone());
        for repaired in MATRIX.repair(&mut shards, place, count + 1) {
            assert_eq!(shards[repaired].as_ref(), Some(&sent[repaired]));
        }
    }
    (0..MATRIX.k()).filter(|&place| shards[place].is_none()).collect()
}

/// Lost packets in a staircase. Each row and each column but the outermost has two, so they are repaired one after the
/// other.
const STAIRCASE: [usize; 7] = [0, 1, 6, 7, 12, 13, 18];

#[test]
fn a_staircase_is_repaired_step_by_step_and_a_square_is_not() {
    assert_eq!(left_missing(&encoded(), &STAIRCASE), [0; 0]);
    assert_eq!(left_missing(&encoded(), &[0, 2, 10, 12]), [0, 2, 10, 12]);
    // A packet is lost together with the parity of its row and of its column.
    assert_eq!(left_missing(&encoded(), &[7, 21, 26]), [7]);
}

#[test]
fn parity_is_taken_only_for_its_own_line() {
    let sent = encoded();
    for (place, other) in (20..29).flat_map(|place| (20..29).map(move |other| (place, other))) {
        assert_eq!(MATRIX.accepts(65_530, place, &sent[other]), place == other);
    }
    assert!(!MATRIX.accepts(65_550, 20, &sent[20]) && !MATRIX.accepts(65_530, 20, &sent[20][..15]));
}

/// Loopback sockets for the media, and two and four ports above it for the columns and the rows.
fn three_ports() -> [UdpSocket; 3] {
    let try_ports = |_| {
        let media = UdpSocket::bind("127.0.0.1:0").ok()?;
        let above =
            |ports: u16| UdpSocket::bind(("127.0.0.1", media.local_addr().ok()?.port().checked_add(ports)?)).ok();
        let (columns, rows) = (above(2)?, above(4)?);
        Some([media, columns, rows])
    };
    (0..100).find_map(try_ports).unwrap()
}

#[test]
fn ffmpegs_parity_is_ours_and_repairs_its_stream() {
    let sockets = three_ports();
    // ffmpeg sends some 60 packets, which the sockets' buffers hold.
    let source = "-v error -f lavfi -i anoisesrc=d=3 -c:a mp2 -b:a 192k -f rtp_mpegts -fec prompeg=l=5:d=4";
    let address = format!("rtp://{}", sockets[0].local_addr().unwrap());
    let Ok(status) = Command::new("ffmpeg").args(source.split(' ')).arg(address).stdin(Stdio::null()).status() else {
        assert!(std::env::var("LAYERCAST_NO_SKIPS").is_err(), "it needs `ffmpeg`");
        let _ = writeln!(std::io::stderr(), "SKIPPED ffmpegs_parity_is_ours_and_repairs_its_stream: it needs `ffmpeg`");
        return;
    };
    assert!(status.success());
    let [media, columns, rows] = sockets.map(|socket| {
        socket.set_nonblocking(true).unwrap();
        let mut buffer = [0; 2000];
        std::iter::from_fn(|| socket.recv(&mut buffer).ok().map(|length| buffer[..length].to_vec())).collect::<Vec<_>>()
    });
    let first = u16::from_be_bytes([media[0][2], media[0][3]]);
    let mut parity = BTreeMap::new();
    for packet in rows.iter().chain(&columns) {
        parity.extend(
            (20..29)
                .find(|&place| MATRIX.accepts(first.into(), place, &packet[12..]))
                .map(|place| (place, &packet[12..])),
        );
    }
    assert_eq!(parity.len(), 9);
    let theirs: Vec<Vec<u8>> = media[..20].iter().cloned().chain(parity.into_values().map(Vec::from)).collect();
    assert_eq!(left_missing(&theirs, &STAIRCASE), [0; 0]);
    let mut ours = theirs.clone();
    MATRIX.encode(&mut ours);
    assert_eq!(ours, theirs);
}
