//! What a stream's receivers' controls need of it and of its sender.

use super::build::Builder;
use crate::problem::Pointer;
use crate::scenario::{self, Control, Cut, Scheme, Utility};
use crate::units::{Rate, Share, Size, Time};
use serde::{Deserialize, Serialize};

/// How a sender spaces a layer's packets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pacing {
    Even,
    /// PLM: every layer in pairs.
    Pairs,
    /// SARLM: the base layer in bursts of this many packets.
    Probes(u8),
    /// RLC: twice the rate for a base packet's time, then as long a silence.
    Bursts {
        every: u32,
        sync_every: u32,
    },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Erc {
    pub round_trip: Time,
    pub mtu: Size,
}

/// See [`scenario::Sarlm`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Sarlm {
    pub cut: Cut,
    pub utility: Utility,
    pub headroom: f64,
    pub max_rate: Rate,
    pub period: Time,
    pub window: Time,
    pub replies: u32,
    pub audience: Option<u32>,
}

impl Sarlm {
    /// A round closes this long before its rates apply, so that all receivers hear of them in time.
    pub const NOTICE: Time = Time::secs(3);
    /// The request goes out during this first part of a round.
    pub const ASKING: Time = Time::secs(1);

    /// Four packets a second. A thinner layer would leave the receivers without bursts to measure, or blocks to repair,
    /// for many seconds.
    pub fn least_bps(packet_size: Size) -> u64 {
        u64::from(packet_size.as_bytes()) * 8 * 4
    }
}

impl Builder<'_> {
    /// The paper's 8 pairs, or as many as fit into the shortest queue beside a few other packets.
    fn pairs_that_fit(&self, paths: &[&[usize]]) -> u8 {
        const OTHER_PACKETS: u32 = 4;
        let hops = paths.iter().copied().flatten();
        let shortest = hops.map(|&hop| self.plan.directions[hop].queue.limit()).min().unwrap_or(u32::MAX);
        (shortest.saturating_sub(OTHER_PACKETS) / 2).clamp(1, 8) as u8
    }

    pub(super) fn pacing(&mut self, stream: &scenario::Stream, paths: &[&[usize]], at: &Pointer) -> Pacing {
        let pairs = stream.sarlm.as_ref().and_then(|sarlm| sarlm.pairs).unwrap_or_else(|| self.pairs_that_fit(paths));
        let rlc = stream.rlc.clone().unwrap_or_default();
        let needed_by = |control: Control| match control {
            Control::Plm => Some(Pacing::Pairs),
            Control::Sarlm => Some(Pacing::Probes(2 * pairs)),
            Control::Rlc => {
                Some(Pacing::Bursts { every: rlc.burst_every.unwrap_or(8), sync_every: rlc.sync_every.unwrap_or(1) })
            }
            _ => None,
        };
        let mut needs = stream
            .receivers
            .iter()
            .enumerate()
            .filter_map(|(i, given)| Some((i, given.control?, needed_by(given.control?)?)));
        let Some((_, first, pacing)) = needs.next() else { return Pacing::Even };
        for (i, control, _) in needs.filter(|(_, control, _)| *control != first) {
            let message = format!("`{control}` and `{first}` need the sender to space its packets in different ways");
            self.problems.add(&at.at("receivers").at(i).at("control"), message, "give each a stream of its own");
        }
        pacing
    }

    pub(super) fn erc(&mut self, stream: &scenario::Stream, at: &Pointer) -> Erc {
        let given = stream.erc.clone().unwrap_or_default();
        self.check_positive(given.round_trip, &at.at("roundTrip"));
        // The paper names an MTU of 500 bytes, but the rates that it reports need 1000.
        Erc { round_trip: given.round_trip.unwrap_or(Time::millis(80)), mtu: given.mtu.unwrap_or(Size::bytes(1000)) }
    }

    pub(super) fn sarlm(&mut self, stream: &scenario::Stream, scheme: Scheme, at: &Pointer) -> Option<Sarlm> {
        stream.receivers.iter().find(|given| given.control == Some(Control::Sarlm))?;
        let (given, can_adapt) =
            (stream.sarlm.clone().unwrap_or_default(), matches!(scheme, Scheme::None | Scheme::Sarlm));
        let sarlm = Sarlm {
            cut: given.cut.unwrap_or(if can_adapt { Cut::KMeans } else { Cut::None }),
            utility: given.utility.unwrap_or(Utility::Linear),
            headroom: given.headroom.map_or(0.1, Share::get),
            max_rate: given
                .max_rate
                .unwrap_or(Rate::bps(stream.layers.iter().map(|rate| rate.as_bps()).sum::<u64>().max(2_048_000))),
            period: given.period.unwrap_or(Time::secs(10)),
            window: given.window.unwrap_or(Time::millis(200)),
            replies: given.replies.unwrap_or(35),
            audience: given.audience,
        };
        if sarlm.cut != Cut::None && !can_adapt {
            let message = format!("`{scheme}` times its parity for fixed layer rates, so they cannot be re-cut");
            self.problems.add(&at.at("cut"), message, "write `cut: none`, or use the scheme sarlm or none");
        }
        self.check_positive(Some(sarlm.window), &at.at("window"));
        let least = Sarlm::ASKING + sarlm.window + Sarlm::NOTICE;
        if sarlm.period <= least {
            self.problems.add(
                &at.at("period"),
                "a round is too short to ask, hear and announce",
                format!("write more than {least}"),
            );
        }
        Some(sarlm)
    }
}
