//! All that a control, a scheme, a queue or a router is written against. The built-in ones use nothing else.

mod code;
mod coder;
mod control;
mod former_names;
mod info;
mod kinds;
mod parts;
mod planner;
pub mod qdisc;
mod queue;
mod registration;
mod resending;
mod suspension;

pub use code::{Code, spread, turnaround};
pub(crate) use code::{JOIN_MARGIN, lateness_allowed};
pub use coder::Coder;
pub use control::{Allowance, Arrival, Control, Event, ProbePacket, layers_that_fit};
#[allow(deprecated)]
pub use former_names::*;
pub use info::{ReceiverInfo, StreamInfo};
pub use kinds::{ControlKind, LeastRepair, QueueKind, RouterKind, SchemeKind};
pub use parts::{ReceiverContext, ReceiverPart, SenderContext, SenderPart};
pub use planner::{Choice, Choices, LossResponder, ParityRequests, Planner, Situation};
pub use queue::{BufferUsage, Fifo, Queue, QueueContext};
pub use registration::{control, queue, router, scheme};
pub(crate) use registration::{control_of, queue_of, router_of, scheme_of};
pub use resending::{NackPolicy, RetransmitPolicy};
pub use suspension::{CongestionResponse, GroupRates, Occupancy, SuspensionPolicy};

pub use crate::wire::signal::{Action, AnnouncedLayer, Message};
pub use crate::wire::{FlowKey, Leb, Packet};
pub use layercast_model::mechanism::{
    Checks, ControlProgram, Entry, Pacing, PathTimes, QueueOutline, Rounds, Settings, StreamOutline,
};
#[doc(hidden)]
pub use layercast_model::mechanism::{List, inventory};
pub use layercast_model::metric::Dimension;
pub use layercast_model::random::{Generator, Seed};
pub use layercast_model::scenario::Word;
pub use layercast_model::units::{Limit, Rate, Share, Size, Time};
