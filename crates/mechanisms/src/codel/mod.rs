//! `codel` and `fq-codel`: queues that drop from the head once packets have waited longer than a target for a whole
//! interval.

mod flows;
mod law;
mod single;

pub(crate) use flows::Fields as FlowFields;
pub(crate) use single::Fields;
