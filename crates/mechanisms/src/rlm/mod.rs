//! `rlm`: Receiver-driven Layered Multicast (McCanne, Jacobson and Vetterli, 1996), with the constants of ns-2 2.35.
//!
//! Two of ns-2's accidents are left out: here a receiver that falls from the top layer goes on probing, and none
//! leaves the base layer.

mod machine;

pub(crate) use machine::{LOSS_THRESHOLD, LevelChangeCause, Rlm};

use layercast_dataplane::mechanism::{Checks, Control, ControlKind, ReceiverInfo, Settings, StreamOutline};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned;

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> Planned {
        Planned
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(Rlm::of(receiver))
    }

    fn acts_only_on_loss(&self) -> bool {
        true
    }
}
