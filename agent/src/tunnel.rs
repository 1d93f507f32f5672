//! Keeps count of what a tunnel loses, so that a lossy pod network never looks like a lossy link.

use anyhow::ensure;
use layercast_model::units::Time;
use layercast_proto::TUNNEL_PORT;

/// A frame's number has twelve bits.
const NUMBERS: u16 = 1 << 12;
/// A tunnel that is silent for this long is broken. Heartbeats come four times a second.
const SILENCE: Time = Time::secs(5);

pub(crate) struct TunnelEnd {
    peer: String,
    sent: u16,
    expected: u16,
    /// When the newest frame left the other end.
    newest: Time,
    /// Frames that were lost, or overtaken.
    pub missing: u64,
}

impl TunnelEnd {
    pub(crate) fn to(peer: &str) -> Self {
        Self { peer: peer.into(), sent: 0, expected: 0, newest: Time::ZERO, missing: 0 }
    }

    pub(crate) fn next_number(&mut self) -> u16 {
        let following = (self.sent + 1) % NUMBERS;
        std::mem::replace(&mut self.sent, following)
    }

    /// Notes a frame's arrival, and returns whether it is in order. A frame out of order has been counted as missing,
    /// or is a duplicate.
    pub(crate) fn receive(&mut self, number: u16, left: Time) -> bool {
        let gap = number.wrapping_sub(self.expected) % NUMBERS;
        if gap >= NUMBERS / 2 && left <= self.newest {
            return false;
        }
        self.missing += u64::from(gap);
        self.expected = (number + 1) % NUMBERS;
        self.newest = left;
        true
    }

    /// The time before which all that the other end sent has arrived, or is counted as missing. Fails if the tunnel has
    /// been silent for too long.
    pub(crate) fn heard(&self, now: Time) -> anyhow::Result<Time> {
        ensure!(
            now - self.newest < SILENCE,
            "nothing has come from node `{}` for {SILENCE}; does the pod network pass UDP port {TUNNEL_PORT}?",
            self.peer
        );
        Ok(self.newest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends 10000 frames a microsecond apart, of which `arriving` arrive. Returns how many were accepted, and how many
    /// are missing.
    fn carry(arriving: impl IntoIterator<Item = usize>) -> (usize, u64) {
        let (mut near, mut far) = (TunnelEnd::to("far"), TunnelEnd::to("near"));
        let frames: Vec<_> = (1..=10_000).map(|micros| (near.next_number(), Time::nanos(micros * 1000))).collect();
        let taken = arriving.into_iter().filter(|&place| far.receive(frames[place].0, frames[place].1)).count();
        (taken, far.missing)
    }

    #[test]
    fn gaps_are_counted_across_the_wrap_of_the_numbers() {
        assert_eq!(carry(0..10_000), (10_000, 0));
        assert_eq!(carry((2..4090).chain(4100..5000).chain(8000..10_000)), (6988, 2 + 10 + 3000));
    }

    #[test]
    fn an_overtaken_frame_counts_once_and_a_duplicate_not_at_all() {
        assert_eq!(carry([0, 2, 1, 3]), (3, 1));
        assert_eq!(carry([0, 1, 1, 2]), (3, 0));
    }

    #[test]
    fn a_silent_tunnel_names_its_peer() {
        let tunnel = TunnelEnd::to("core");
        assert_eq!(tunnel.heard(Time::secs(4)).unwrap(), Time::ZERO);
        assert!(tunnel.heard(Time::secs(5)).unwrap_err().to_string().contains("node `core` for 5s"));
    }
}
