//! `sarlm`: Sender-Adaptive and Receiver-driven Layered Multicast (Zhang, Guo, Ni, Zhu and Zhang). Receivers measure
//! their bandwidth, a sample of them report it, and the sender re-cuts its layers to suit. It is a control and a
//! scheme.

mod control;
mod feedback;
mod kind;
mod messages;
mod scheme;
mod sender;
mod settings;

pub(crate) use scheme::Fields as SchemeFields;
pub(crate) use settings::Fields as ControlFields;
