//! Turns a mechanism's types into a line of the list that registers it.

use super::{ControlKind, Feedback, QueueKind, RouterKind, SchemeKind};
use layercast_model::mechanism::{
    ControlTraits, Entry, Kind, QueueOutline, QueueTraits, RouterTraits, SchemeTraits, Settings, StreamOutline,
};
use layercast_model::units::Rate;
use serde::Deserialize;

/// Registers mechanisms for the whole program. It takes the lines that [`control`], [`scheme`], [`queue`] and [`router`]
/// make, and stands outside any function.
#[macro_export]
macro_rules! register {
    ($($entry:expr),* $(,)?) => {
        $crate::mechanism::inventory::submit! {
            $crate::mechanism::List { is_built_in: false, entries: &[$($entry),*] }
        }
    };
}

/// The line for `control: NAME`. Its settings stand in a field of that name.
pub const fn control<S: Settings<Outline = StreamOutline, Planned: ControlKind>>(name: &'static str) -> Entry {
    Entry::Control(Kind::new::<S>(name, |planned| {
        let kind: Box<dyn ControlKind> = Box::new(S::Planned::deserialize(planned)?);
        #[allow(deprecated)]
        let traits = ControlTraits {
            adapts: kind.adapts(),
            wants_repair_managed: kind.wants_repair_managed(),
            counts_on_routers: kind.counts_on_routers(),
            pacing: kind.pacing(),
            rounds: kind.feedback().and_then(Feedback::rounds).or(kind.rounds()),
            acts_only_on_loss: kind.acts_only_on_loss(),
            program: kind.program(),
            answers_sender: kind.feedback().is_some() || kind.answers_sender(),
        };
        Ok((traits, Box::new(kind)))
    }))
}

/// The line for `scheme: NAME`. Its settings stand beside that, in `protection`.
pub const fn scheme<S: Settings<Outline = StreamOutline, Planned: SchemeKind>>(name: &'static str) -> Entry {
    Entry::Scheme(Kind::new::<S>(name, |planned| {
        let kind: Box<dyn SchemeKind> = Box::new(S::Planned::deserialize(planned)?);
        #[allow(deprecated)]
        let traits = SchemeTraits {
            weighs_layers: kind.weighs_layers(),
            allows_recutting: kind.allows_recutting(),
            steady_overhead: kind.steady_overhead(),
            resends_for: kind.resends_for(),
            rounds: kind.feedback().and_then(Feedback::rounds),
            answers_sender: kind.feedback().is_some() || kind.answers_sender(),
        };
        Ok((traits, Box::new(kind)))
    }))
}

/// The line for a queue's `type: NAME`. Its settings stand beside that.
pub const fn queue<S: Settings<Outline = QueueOutline, Planned: QueueKind>>(name: &'static str) -> Entry {
    Entry::Queue(Kind::new::<S>(name, |planned| {
        let kind: Box<dyn QueueKind> = Box::new(S::Planned::deserialize(planned)?);
        let any_rate = Rate::bps(1_000_000);
        let traits = QueueTraits {
            separates_flows: kind.separates_flows(),
            separates_groups: kind.separates_groups(),
            limit: kind.limit(),
            usual_wait: kind.usual_wait(),
            ignores_idle_link: kind.ignores_idle_link(),
            kernel_lacks: kind.qdisc(any_rate).err(),
        };
        Ok((traits, Box::new(kind)))
    }))
}

/// The line for `router: NAME`. Its settings stand in a field of that name.
pub const fn router<S: Settings<Outline = (), Planned: RouterKind>>(name: &'static str) -> Entry {
    Entry::Router(Kind::new::<S>(name, |planned| {
        let kind: Box<dyn RouterKind> = Box::new(S::Planned::deserialize(planned)?);
        Ok((RouterTraits, Box::new(kind)))
    }))
}
