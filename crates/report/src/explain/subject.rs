//! Finds the receiver, the flow or the link that a name stands for.

use anyhow::bail;
use layercast_analysis::events::EventRecord;
use layercast_model::nearest;
use layercast_model::results::{LinkResult, ReceiverResult, Results, TrafficResult};

const MOST_OFFERED: usize = 5;

#[derive(Clone, Copy)]
pub(super) enum ExplainedSubject<'a> {
    Receiver(&'a ReceiverResult),
    Flow(&'a TrafficResult),
    Link(&'a LinkResult),
}

/// Whether `name` is `link`, or a member of the counted link of that name.
fn is_or_member(name: &str, link: &str) -> bool {
    name.strip_prefix(link)
        .is_some_and(|rest| rest.is_empty() || rest.strip_prefix('-').is_some_and(|n| n.parse::<u32>().is_ok()))
}

impl<'a> ExplainedSubject<'a> {
    /// Finds the subject called `name`. As in an expectation, a link stands for its busier direction.
    pub(super) fn find(results: &'a Results, name: &str) -> anyhow::Result<Self> {
        let receivers = || results.receivers.iter().map(Self::Receiver);
        let all =
            || receivers().chain(results.traffic.iter().map(Self::Flow)).chain(results.links.iter().map(Self::Link));
        if let Some(exact) = all().find(|one| one.name() == name) {
            return Ok(exact);
        }
        let busier = results.links.iter().filter(|link| link.name == name).rev().max_by_key(|link| link.bytes);
        let is_meant = |one: &&ReceiverResult| {
            one.stream == name || is_or_member(&one.node, name) || is_or_member(&one.name(), name)
        };
        let meant: Vec<Self> =
            results.receivers.iter().filter(is_meant).map(Self::Receiver).chain(busier.map(Self::Link)).collect();
        match meant[..] {
            [only] => Ok(only),
            [] => {
                let names: Vec<String> = all().map(Self::name).collect();
                let short =
                    results.receivers.iter().map(|one| &*one.node).chain(results.links.iter().map(|link| &*link.name));
                bail!(
                    "the run has no receiver, flow or link `{name}`; {}",
                    nearest(name, names.iter().map(String::as_str).chain(short))
                )
            }
            _ => {
                let names: Vec<String> = meant.iter().take(MOST_OFFERED).map(|one| one.name()).collect();
                bail!("`{name}` stands for {} subjects; name one, such as {}", meant.len(), names.join(", "))
            }
        }
    }

    pub(super) fn name(self) -> String {
        match self {
            Self::Receiver(receiver) => receiver.name(),
            Self::Flow(flow) => flow.name.clone(),
            Self::Link(link) => link.direction(),
        }
    }

    /// The directions that the subject depends on.
    pub(super) fn path(self) -> Vec<String> {
        match self {
            Self::Receiver(receiver) => receiver.path.clone(),
            Self::Flow(flow) => flow.path.clone(),
            Self::Link(link) => vec![link.direction()],
        }
    }

    /// Whether `event` concerns the subject: its own decisions do, as do its sender's and those on its `path`.
    pub(super) fn is_touched_by(self, event: &EventRecord, path: &[String]) -> bool {
        let is_on_path =
            event.link().is_some_and(|link| {
                let mut hops = path.iter().filter_map(|hop| hop.split_once('/'));
                hops.any(|(name, from)| {
                    if event.node.is_empty() { is_or_member(name, link) } else { name == link && from == event.node }
                })
            });
        match self {
            Self::Receiver(own) if own.stream == event.stream => {
                own.node == event.node || event.event == "recut" || is_on_path
            }
            Self::Link(_) => is_on_path,
            _ => is_on_path && event.node.is_empty(),
        }
    }
}
