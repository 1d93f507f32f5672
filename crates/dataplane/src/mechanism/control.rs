//! What decides how much one receiver may take.

use layercast_model::units::{Size, Time};

/// Layers 1 to `layers`, or whatever else fits into their rate; and no more than `bps`, parity included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Allowance {
    pub layers: u8,
    pub bps: Option<u64>,
}

/// What a control is told. Layers count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A data packet arrived, after a gap of `lost` in its layer. A mark on it counts as one more, if the receiver heeds marks.
    Packet { layer: u8, lost: u64 },
    /// A packet arrived in a repair group that the receiver stays in, after a gap of `lost` in that group.
    Repair { lost: u64 },
    /// The timing of a data packet, if the sender spaces its packets for a control to measure.
    Probe(ProbePacket),
    /// A packet of data or of repair arrived. Only a control that [hears arrivals](super::ControlKind::hears_arrivals)
    /// is told.
    Arrival(Arrival),
    /// The bit/s that each number of layers now costs with its repair, from one layer on.
    Costs(&'a [u64]),
    /// Another receiver is trying this layer.
    Announcement(u8),
    /// The lowest subscribed data layer that a router now withholds, if there is one.
    Suspended(Option<u8>),
    /// Whether the recent losses seem to come from a queue that no router looks after.
    Congested(bool),
    /// A router is letting layers through a queue that TCP has filled.
    Sharing,
    /// A router has given up on this layer.
    Dropped(u8),
    /// The control's deadline may have come.
    Timer,
}

/// A data packet, for a control that measures how packets arrive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProbePacket {
    pub layer: u8,
    /// The packet's index in its layer.
    pub index: u64,
    /// When the packet arrived, as exactly as the back end knows.
    pub arrived: Time,
    /// How many packets of its layer this packet has shown to be lost.
    pub lost: u64,
    /// How many of those lost packets lay in the sender's bursts.
    pub lost_in_burst: u64,
}

/// A packet of data or of repair.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrival {
    pub layer: u8,
    pub is_repair: bool,
    /// How many packets of its group this packet has shown to be lost.
    pub lost: u64,
    /// Whether a queue has marked the packet. A mark does not count in `lost`.
    pub is_marked: bool,
    pub size: Size,
    /// The packet's one-way delay.
    pub delay: Time,
}

/// The state machine of one receiver's control. It reads no clock, and draws only from the receiver's seed.
pub trait Control {
    /// The number of layers that the control wants now. The receiver keeps this between 1 and the stream's layers.
    fn level(&self) -> u8;

    fn handle(&mut self, now: Time, event: Event);

    /// Why the allowance last changed, in words and with the figure that decided it. The text goes into `events.csv`.
    fn reason(&self) -> Option<String> {
        None
    }

    /// When [`Event::Timer`] is due. The deadline must move on once that event has been handled, or the run is invalid.
    fn deadline(&self) -> Time {
        Time::NEVER
    }

    /// What the receiver may take. Override this in a control that works out a rate and lets the scheme choose the
    /// layers.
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

    /// Takes a layer to announce to the other receivers. The receiver calls this after each [`Event::Timer`].
    fn take_announcement(&mut self) -> Option<u8> {
        None
    }

    /// Takes a line to send to the control program, if one is due. The receiver calls this after each [`Event::Timer`],
    /// and joins nothing before the program's first answer.
    fn take_question(&mut self, _now: Time) -> Option<String> {
        None
    }

    /// Takes the control program's answer. An error says what is wrong with the answer, and makes the run invalid.
    fn on_answer(&mut self, _now: Time, _line: &str) -> Result<(), String> {
        Ok(())
    }

    /// The bit/s to report to the sender, if this control reports; zero while it does not know.
    fn report(&self) -> Option<u64> {
        None
    }

    /// Handles an event and reads the control's state, in what is a single call through the trait object.
    #[doc(hidden)]
    fn handle_and_read_state(&mut self, now: Time, event: Event) -> ControlState {
        self.handle(now, event);
        ControlState::of(self)
    }
}

/// What a receiver remembers of its control between two events.
#[derive(Clone, Copy)]
pub struct ControlState {
    pub(crate) level: u8,
    pub(crate) allowance: Allowance,
    pub(crate) deadline: Time,
}

impl ControlState {
    #[inline(always)]
    pub(crate) fn of(control: &(impl Control + ?Sized)) -> Self {
        Self { level: control.level(), allowance: control.allowance(), deadline: control.deadline() }
    }
}

/// The most layers that cost less than `bps`, and at least the base. See [`Event::Costs`].
pub fn layers_that_fit(costs: &[u64], bps: f64) -> u8 {
    costs.partition_point(|&cost| (cost as f64) < bps.round()).max(1) as u8
}
