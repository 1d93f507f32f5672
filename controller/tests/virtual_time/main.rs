//! The commands and the protocols, end to end, in virtual time.
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

// Some tests read scenarios in this process, which takes the built-in mechanisms.
use layercast_mechanisms as _;

mod architecture;
mod authoring;
mod calc;
mod combinations;
mod compare;
mod controls;
mod cost;
mod deadline;
mod delivery;
mod deployed_codes;
mod expectations;
mod explain;
mod export;
mod gate;
mod generated;
mod generator;
#[path = "../harness/mod.rs"]
mod harness;
mod importing;
mod input;
mod install;
mod jitter;
mod keeping_files;
mod key_order;
mod limits;
mod links;
mod manual;
mod multicast;
mod networks;
mod ns2;
mod ns3;
mod outside_decoders;
mod own_control;
mod protection;
mod quality;
mod queues;
mod ralm;
mod ralm_sharing;
mod reference;
mod released;
mod repair_budget;
mod report;
mod results;
mod retransmission;
mod sarlm;
mod self_check;
mod sweep;
mod tails;
mod test_command;
mod threads;
mod video;
mod vp9;
mod wifi;

/// Two hosts and 100 packets a second. Tests change it with `--set`.
const PAIR: &str = "
  duration: 100s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 2Mbit, delay: 10ms}]
  streams:
    - {name: video, sender: a, layers: [400kbit, 400kbit], receivers: [{nodes: [b]}]}";
