//! Turns a mechanism's types into a line of a list, and a plan's choice back into those types.

use super::{ControlKind, QueueKind, RouterKind, SchemeKind};
use layercast_model::mechanism::{
    Chosen, ControlTraits, Entry, Kind, QueueOutline, QueueTraits, RouterTraits, SchemeTraits, Settings, StreamOutline,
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
        let traits = ControlTraits {
            adapts: kind.adapts(),
            pacing: kind.pacing(),
            rounds: kind.rounds(),
            program: kind.program(),
            answers_sender: kind.answers_sender(),
        };
        Ok((traits, Box::new(kind)))
    }))
}

/// The line for `scheme: NAME`. Its settings stand beside that, in `protection`.
pub const fn scheme<S: Settings<Outline = StreamOutline, Planned: SchemeKind>>(name: &'static str) -> Entry {
    Entry::Scheme(Kind::new::<S>(name, |planned| {
        let kind: Box<dyn SchemeKind> = Box::new(S::Planned::deserialize(planned)?);
        let traits = SchemeTraits {
            weighs_layers: kind.weighs_layers(),
            allows_recutting: kind.allows_recutting(),
            steady_overhead: kind.steady_overhead(),
            resends_for: kind.resends_for(),
            answers_sender: kind.answers_sender(),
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

fn kind_of<T, K: ?Sized + 'static>(chosen: &Chosen<T>) -> &K {
    chosen.factory().downcast_ref::<Box<K>>().expect("the functions above make every mechanism of a valid plan")
}

pub(crate) fn control_of(chosen: &Chosen<ControlTraits>) -> &dyn ControlKind {
    kind_of::<_, dyn ControlKind>(chosen)
}

pub(crate) fn scheme_of(chosen: &Chosen<SchemeTraits>) -> &dyn SchemeKind {
    kind_of::<_, dyn SchemeKind>(chosen)
}

pub(crate) fn queue_of(chosen: &Chosen<QueueTraits>) -> &dyn QueueKind {
    kind_of::<_, dyn QueueKind>(chosen)
}

pub(crate) fn router_of(chosen: &Chosen<RouterTraits>) -> &dyn RouterKind {
    kind_of::<_, dyn RouterKind>(chosen)
}
