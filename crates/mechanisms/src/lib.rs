//! The built-in mechanisms, a file or a folder each, and the list that registers them.
//!
//! Each has its settings with their checks and defaults, then what it makes of them, then its state machines. They use
//! only what [`layercast_dataplane::mechanism`] offers to anyone.

mod codel;
mod drop_tail;
mod epochs;
mod erc;
mod fair;
mod fec;
mod feedback_free;
mod fixed;
mod layered;
mod nack;
mod overload;
mod pie;
mod plm;
mod program;
mod ralf;
mod ralm;
mod raptorq;
mod red;
mod repair_budget;
mod rlc;
mod rlm;
mod sarlm;
mod smpte;
mod standing;
mod standing_queue;
mod unprotected;

#[cfg(test)]
mod fixtures;

use layercast_dataplane::mechanism::{DefaultRepairPolicy, Entry, List, control, inventory, queue, router, scheme};

/// The first control, the first scheme and the first queue are the defaults.
const BUILT_IN: &[Entry] = &[
    control::<fixed::Fields>("fixed"),
    control::<rlm::Fields>("rlm"),
    control::<rlc::Fields>("rlc"),
    control::<plm::Fields>("plm"),
    control::<erc::Fields>("erc"),
    control::<ralm::ControlFields>("ralm"),
    control::<sarlm::ControlFields>("sarlm"),
    control::<program::Fields>("program"),
    scheme::<unprotected::Fields>("none"),
    scheme::<fec::Fields>("fec"),
    scheme::<ralf::Fields>("ralf"),
    scheme::<layered::Fields>("layered"),
    scheme::<epochs::UepFields>("uep"),
    scheme::<epochs::PseudoArqFields>("pseudo-arq"),
    scheme::<feedback_free::Fields>("feedback-free"),
    scheme::<sarlm::SchemeFields>("sarlm"),
    scheme::<nack::Fields>("nack"),
    scheme::<smpte::Fields>("smpte-2022-1"),
    scheme::<raptorq::Fields>("raptorq"),
    queue::<drop_tail::Fields>("droptail"),
    queue::<red::Fields>("red"),
    queue::<fair::Fields>("fq"),
    queue::<codel::Fields>("codel"),
    queue::<codel::FlowFields>("fq-codel"),
    queue::<pie::Fields>("pie"),
    router::<ralm::RouterFields>("ralm"),
];

inventory::submit!(List { is_built_in: true, entries: BUILT_IN });
inventory::submit!(DefaultRepairPolicy(repair_budget::for_receiver));
