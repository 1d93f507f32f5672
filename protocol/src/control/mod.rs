//! Rate controls: each decides how much a receiver may take.

mod erc;
mod fixed;
mod loss_watch;
mod overload;
mod plm;
mod ralm;
mod rlc;
mod rlm;
mod sarlm;

use layercast_model::plan::Receiver;
use layercast_model::scenario;
use layercast_model::units::Time;

/// Layers 1 to `layers`, or whatever else fits into their rate; and no more than `bps`, parity included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Allowance {
    pub layers: u8,
    pub bps: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event<'a> {
    /// A data packet arrived, after a gap of `lost` in its layer.
    Packet {
        layer: u8,
        lost: u64,
    },
    /// The same for a repair group that the receiver stays in.
    Repair {
        lost: u64,
    },
    /// More about a data packet, if the sender spaces them for a control to measure.
    Probe(Probe),
    /// The bit/s that each number of layers now costs, from 1.
    Costs(&'a [u64]),
    /// Another receiver is trying this layer.
    Announcement(u8),
    /// The lowest subscribed data layer that a router now withholds, if there is one.
    Suspended(Option<u8>),
    /// Whether the recent losses seem to come from a queue that no RALM router looks after.
    Congested(bool),
    /// A RALM router is letting layers through a queue that TCP has filled.
    Sharing,
    /// A router has given up on this layer.
    Dropped(u8),
    Timer,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Probe {
    pub layer: u8,
    pub index: u64,
    /// As exactly as the back end knows it.
    pub arrived: Time,
    /// The gap before it, and how much of that lay in RLC's bursts.
    pub lost: u64,
    pub lost_in_burst: u64,
}

pub(crate) trait Control {
    fn level(&self) -> u8;

    /// Returns a layer to announce to the other receivers, if there is one.
    fn handle(&mut self, now: Time, event: Event) -> Option<u8>;

    /// When [`Event::Timer`] is due.
    fn deadline(&self) -> Time {
        Time::NEVER
    }

    #[inline]
    fn allowance(&self) -> Allowance {
        Allowance { layers: self.level(), bps: None }
    }

    /// The bit/s that data and repair together may have, if this control knows of a limit.
    fn rate_limit(&self) -> Option<u64> {
        self.allowance().bps
    }

    /// Whether the receiver listens to the others' announcements.
    fn shares_learning(&self) -> bool {
        false
    }

    /// The bit/s to report to the sender, if this control reports; zero while it does not know.
    fn report(&self) -> Option<u64> {
        None
    }
}

pub(crate) fn new(receiver: &Receiver) -> Box<dyn Control> {
    let rlm = || {
        rlm::Rlm::new(receiver.start, receiver.layers, receiver.stream.layers.len() as u8, receiver.seed.named("rlm"))
    };
    match receiver.control {
        scenario::Control::Fixed => {
            Box::new(fixed::Fixed(Allowance { layers: receiver.layers, bps: receiver.rate.map(|rate| rate.as_bps()) }))
        }
        scenario::Control::Rlm => Box::new(rlm()),
        scenario::Control::Ralm => Box::new(ralm::Ralm::new(rlm(), receiver)),
        scenario::Control::Rlc => Box::new(rlc::Rlc::new(receiver)),
        scenario::Control::Plm => Box::new(plm::Plm::new(receiver)),
        scenario::Control::Erc => Box::new(erc::Erc::new(receiver)),
        scenario::Control::Sarlm => Box::new(sarlm::Sarlm::new(receiver)),
    }
}

/// The most layers that cost less than `bps`, and at least the base.
fn fit(costs: &[u64], bps: f64) -> u8 {
    costs.partition_point(|&cost| (cost as f64) < bps.round()).max(1) as u8
}
