//! `codel` and `fq-codel`: queues that drop from the head once packets have waited too long for too long.

mod flows;
mod law;
mod single;

pub(crate) use flows::Fields as FlowFields;
pub(crate) use single::Fields;
