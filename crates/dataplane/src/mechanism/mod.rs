//! All that a control, a scheme, a queue or a router is written against. The built-in ones use nothing else.

mod code;
mod coder;
mod control;
mod deprecated;
mod feedback;
mod info;
mod kinds;
mod lookup;
mod planner;
pub mod qdisc;
mod queue;
mod registration;
mod repair_policy;
mod resending;
mod suspension;

pub use code::{Code, spread, turnaround};
pub(crate) use code::{JOIN_MARGIN, lateness_allowed};
pub use coder::Coder;
#[doc(hidden)]
pub use control::ControlState;
pub use control::{Allowance, Arrival, Control, Event, ProbePacket, layers_that_fit};
#[allow(deprecated)]
pub use deprecated::*;
pub use feedback::{Feedback, ReceiverContext, ReceiverPart, SenderContext, SenderPart};
pub use info::{ReceiverInfo, StreamInfo};
pub use kinds::{ControlKind, LeastRepair, QueueKind, RouterKind, SchemeKind};
pub(crate) use lookup::{
    code_of, control_of, queue_of, receiver_parts, repair_policy_of, router_of, scheme_of, sender_parts,
};
pub use planner::{Choice, Choices, LossResponder, ParityRequests, Planner, Situation};
pub use queue::{BufferUsage, Fifo, Queue, QueueContext};
pub use registration::{control, queue, router, scheme};
#[doc(hidden)]
pub use repair_policy::DefaultRepairPolicy;
pub use repair_policy::{LossVerdict, RepairPolicy};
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
