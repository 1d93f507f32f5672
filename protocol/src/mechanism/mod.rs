//! All that a control, a scheme, a queue or a router is written against. The built-in ones use nothing else.

mod code;
mod coder;
mod control;
mod info;
mod kinds;
mod parts;
mod planner;
pub mod qdisc;
mod queue;
mod registration;
mod resending;
mod warden;

pub use code::{Code, spread, turnaround};
pub(crate) use code::{JOIN_MARGIN, lateness_allowed};
pub use coder::Coder;
pub use control::{Allowance, Arrival, Control, Event, Probe, layers_that_fit};
pub use info::{ReceiverInfo, StreamInfo};
pub use kinds::{ControlKind, LeastRepair, QueueKind, RouterKind, SchemeKind};
pub use parts::{ReceiverPart, Receiving, SenderPart, Sending};
pub use planner::{Choice, Choices, LossResponder, Planner, Requests, Situation};
pub use queue::{Fifo, Queue, Room, Wire};
pub use registration::{control, queue, router, scheme};
pub(crate) use registration::{control_of, queue_of, router_of, scheme_of};
pub use resending::{Asker, Resender};
pub use warden::{Occupancy, Rates, Relief, Warden};

pub use crate::wire::signal::{Action, Message, Offer};
pub use crate::wire::{FlowKey, Leb, Packet};
pub use layercast_model::mechanism::{
    Adviser, Checks, Entry, Pacing, PathTimes, QueueOutline, Rounds, Settings, StreamOutline,
};
#[doc(hidden)]
pub use layercast_model::mechanism::{List, inventory};
pub use layercast_model::metric::Dimension;
pub use layercast_model::random::{Generator, Seed};
pub use layercast_model::scenario::Word;
pub use layercast_model::units::{Limit, Rate, Share, Size, Time};
