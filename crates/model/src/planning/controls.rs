//! The controls of a stream's receivers, and what they need of its sender.

use crate::mechanism::{Chosen, ControlTraits, Pacing, StreamOutline};
use crate::problem::{Pointer, Problems};
use crate::scenario;

/// Plans the control of each entry of the stream's `receivers`. `at` points to the stream.
pub(super) fn plan_controls(
    stream: &scenario::Stream,
    outline: &StreamOutline,
    at: &Pointer,
    problems: &mut Problems,
) -> Vec<Chosen<ControlTraits>> {
    let mut controls = Vec::new();
    for (i, entry) in stream.receivers.iter().enumerate() {
        let entry_at = at.at("receivers").at(i);
        let name = entry.control.as_ref().map(|control| control.0.as_str());
        let (fields, parent) = match Chosen::<ControlTraits>::kind(name) {
            Some(kind) if kind.is_set_on_stream => (&stream.of_mechanisms, at),
            _ => (&entry.of_mechanisms, &entry_at),
        };
        let field = name.unwrap_or("control");
        let control: Chosen<ControlTraits> =
            Chosen::plan(name, scenario::block(field, fields), outline, &parent.at(field), problems);
        if control.traits().adapts {
            let owner = format!("`{}`, which finds its own", control.name());
            problems.misplaced(&entry_at, &owner, &[("rate", entry.rate.is_some())]);
        }
        controls.push(control);
    }
    controls
}

/// The spacing of packets that the controls need. Only one of them may need any.
pub(super) fn pacing(controls: &[Chosen<ControlTraits>], at: &Pointer, problems: &mut Problems) -> Pacing {
    let mut demanding = controls.iter().enumerate().filter(|(_, control)| control.traits().pacing != Pacing::Even);
    let Some((_, first)) = demanding.next() else { return Pacing::Even };
    for (i, control) in demanding {
        if control.traits().pacing != first.traits().pacing {
            let (one, other) = (control.name(), first.name());
            let message = format!("`{one}` and `{other}` need the sender to space its packets in different ways");
            problems.add(&at.at("receivers").at(i).at("control"), message, "give each a stream of its own");
        }
    }
    first.traits().pacing
}

/// The first control of each name.
pub(super) fn distinct(controls: &[Chosen<ControlTraits>]) -> Vec<Chosen<ControlTraits>> {
    let mut distinct: Vec<Chosen<ControlTraits>> = Vec::new();
    for control in controls {
        if distinct.iter().all(|earlier| earlier.name() != control.name()) {
            distinct.push(control.clone());
        }
    }
    distinct
}
