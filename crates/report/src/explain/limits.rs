//! What has limited a subject's rate, in a few sentences.

use super::subject::ExplainedSubject;
use crate::cells::show;
use layercast_analysis::events::EventRecord;
use layercast_analysis::words::count;
use layercast_model::metric::Metric;
use layercast_model::results::{LinkResult, ReceiverResult, Results};

/// A link that is this busy is taken to be full.
const FULL: f64 = 0.9;
/// A layer that is active for this share of the time is taken to be held.
const HELD: f64 = 0.95;
const MOST_NAMED: usize = 4;

/// `events` are those that touch the subject.
pub(super) fn of(subject: ExplainedSubject, results: &Results, events: &[&EventRecord]) -> Vec<String> {
    let path = subject.path();
    let links = results.links.iter().filter(|link| path.contains(&link.direction()));
    let busiest = links.max_by(|a, b| a.utilization.unwrap_or(0.0).total_cmp(&b.utilization.unwrap_or(0.0)));
    let mut lines = match subject {
        ExplainedSubject::Receiver(receiver) => of_receiver(receiver, events),
        ExplainedSubject::Flow(flow) if !flow.kind.is_tcp() => {
            vec!["It sends at a set rate, whatever is lost.".into()]
        }
        ExplainedSubject::Flow(flow) if flow.loss > Some(0.0) || flow.marks > 0 => {
            let marks = count(flow.marks as usize, "mark");
            vec![format!("Its congestion control has met {} loss and {marks}.", show(Metric::Loss, flow.loss))]
        }
        _ => Vec::new(),
    };
    lines.extend(busiest.map(|link| of_link(link, subject, results)));
    lines
}

fn of_receiver(receiver: &ReceiverResult, events: &[&EventRecord]) -> Vec<String> {
    let Some(unheld) = receiver.layers.iter().find(|layer| layer.delivery.mean_layers < Some(HELD)) else {
        return vec![format!("Nothing but the stream: it had all {}.", count(receiver.layers.len(), "layer"))];
    };
    if receiver.mean_subscription >= Some(receiver.layers.len() as f64 - 1.0 + HELD) && receiver.router.suspensions == 0
    {
        return vec!["Nothing but the stream: it had the highest level.".into()];
    }
    // Of a simulcast, the versions below its level are not active either.
    let level = receiver.delivery.mean_layers.map_or(0, |mean| (mean + 1.0 - HELD) as usize);
    let unheld = receiver.layers.get(level).unwrap_or(unheld);
    let layer = unheld.layer;
    let active = show(Metric::Utilization, unheld.delivery.mean_layers);
    let mut lines = vec![format!("It had layer {layer} for {active} of the time.")];
    for (kind, verb) in [
        ("leave", "It left that layer"),
        ("suspend", "A router suspended that layer"),
        ("drop", "A router dropped that layer"),
    ] {
        let all: Vec<_> = events.iter().filter(|event| event.event == kind && event.layer == Some(layer)).collect();
        if let Some(last) = all.last() {
            lines.push(format!("{verb} {}, last at {:.1} s: {}.", count(all.len(), "time"), last.seconds, last.reason));
        }
    }
    let own = || events.iter().filter(|event| event.node == receiver.node && matches!(&*event.event, "join" | "leave"));
    if let (1, Some(last)) = (lines.len(), own().next_back()) {
        let layer = last.layer.unwrap_or(0);
        let (control, seconds) = (&receiver.control, last.seconds);
        lines.push(format!(
            "Its control is `{control}`, whose last step was a {} of layer {layer} at {seconds:.1} s: {}.",
            last.event, last.reason
        ));
    }
    lines
}

fn of_link(link: &LinkResult, subject: ExplainedSubject, results: &Results) -> String {
    let name = link.direction();
    let mut others: Vec<String> = Vec::new();
    let streams = results.receivers.iter().filter(|one| one.path.contains(&name)).map(|one| &one.stream);
    for other in streams.chain(results.traffic.iter().filter(|one| one.path.contains(&name)).map(|one| &one.name)) {
        let is_own =
            matches!(subject, ExplainedSubject::Receiver(own) if own.stream == *other) || subject.name() == *other;
        if !is_own && !others.contains(other) && others.len() <= MOST_NAMED {
            others.push(if others.len() < MOST_NAMED { other.clone() } else { "more".into() });
        }
    }
    let load = format!(
        "{} busy, with {} and a mean queue of {} packets",
        show(Metric::Utilization, link.utilization),
        show(Metric::ThroughputBps, link.throughput_bps),
        show(Metric::MeanQueue, link.mean_queue)
    );
    let list = others.join(", ");
    let sharing = if others.is_empty() { String::new() } else { format!(" It is shared with {list}.") };
    match subject {
        ExplainedSubject::Link(_) if others.is_empty() => format!("It was {load}."),
        ExplainedSubject::Link(_) => format!("It was {load}. It carries {list}."),
        _ if link.utilization >= Some(FULL) => format!("Link {name} was full: {load}.{sharing}"),
        _ => format!("No link of its path was full. The busiest, {name}, was {load}.{sharing}"),
    }
}
