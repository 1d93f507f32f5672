//! A run checks itself: every packet on a link is accounted for, and no receiver loses more than its path dropped.

use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::samples::{
    AuditCounters, DirectionCounters, LayerCounters, Measurements, ReceiverCounters, Subject,
};
use layercast_model::units::Time;
use std::collections::BTreeSet;
use std::ops::Range;

const MOST_NAMED: usize = 5;
/// A router notes a late join when it repeats it, which it does at least this often.
const JOIN_REPEATS_EVERY: Time = Time::secs(1);
/// A router repeats a suspension's notice this often, so a lost notice can hide that much of a suspension.
const NOTICE_REPEATS_EVERY: Time = Time::millis(500);
/// A group that a router has dropped is joined again after this long, if no notice of the drop arrived.
const DROP_HEALS_AFTER: Time = Time::secs(8);
/// The most hops of a path. On a longer one, a packet's time to live runs out.
const MOST_HOPS: usize = 255;
const ALL_BINS: Range<usize> = 0..usize::MAX;

/// What one direction did over the whole run.
struct DirectionTotals {
    counters: DirectionCounters,
    audit: AuditCounters,
}

/// What does not add up in a run that got as far as `end`, in words.
pub(super) fn breaches(plan: &Plan, measurements: &Measurements, end: Time, host_drops: u64) -> Vec<String> {
    let mut found = Vec::new();
    let mut totals = Vec::new();
    for direction in &plan.directions {
        let audit: AuditCounters = measurements.total(Subject::Audit(direction.index), ALL_BINS);
        if audit.unaccounted > 0 {
            let link = &direction.link;
            let from = &plan.nodes[direction.from].name;
            let packets = audit.unaccounted;
            found.push(format!(
                "self-check: on link `{link}` from `{from}`, the packets offered differ by {packets} from those \
                 delivered, dropped and in flight"
            ));
        }
        totals.push(DirectionTotals {
            counters: measurements.total(Subject::Direction(direction.index), ALL_BINS),
            audit,
        });
    }
    for receiver in plan.receivers.iter().filter(|receiver| receiver.paths().all(|path| path.len() < MOST_HOPS)) {
        let lost = lost_by(plan, measurements, receiver, end);
        if lost == 0 {
            continue;
        }
        let hops: BTreeSet<usize> = receiver.paths().flatten().copied().collect();
        let mut dropped = host_drops;
        let counters: ReceiverCounters = measurements.total(Subject::Receiver(receiver.index), ALL_BINS);
        dropped += counters.corrupt;
        for &hop in &hops {
            dropped += totals[hop].counters.queue_drops + totals[hop].counters.loss_drops;
        }
        let join_delay = Time::nanos(counters.join_delay_nanos);
        if lost > dropped.saturating_add(never_forwarded(plan, receiver, join_delay, &hops, &totals)) {
            let stream = &receiver.stream.name;
            let node = &plan.nodes[receiver.node].name;
            found.push(format!(
                "self-check: `{stream}/{node}` lost {lost} packets, but its path dropped only {dropped}"
            ));
        }
    }
    if found.len() > MOST_NAMED {
        let others = found.split_off(MOST_NAMED).len();
        found.push(format!("self-check: {others} more counts do not add up"));
    }
    found
}

/// The receiver's losses, but for the last ones, whose cause may have come after the end and so was not counted.
fn lost_by(plan: &Plan, measurements: &Measurements, receiver: &ReceiverPlan, end: Time) -> u64 {
    let layer = |place: usize, bins: Range<usize>| -> LayerCounters {
        measurements.total(Subject::Layer(receiver.index, place as u32), bins)
    };
    let mut bins = plan.bins.index(end - receiver.delay_bound - JOIN_REPEATS_EVERY);
    // A receiver that hears nothing more cannot know how many packets a sender that re-cuts its layers has sent.
    while receiver.stream.is_recut() && bins > 0 && layer(0, bins - 1..bins).received == 0 {
        bins -= 1;
    }
    let mut lost = 0;
    for place in 0..receiver.stream.layers.len() {
        let counters = layer(place, 0..bins);
        lost += counters.recovered + counters.unrecovered;
    }
    lost
}

/// The most packets that a receiver can have missed without a drop, because its tree did not reach it: it had no path,
/// a join was held up, or the notice of a suspension was lost.
fn never_forwarded(
    plan: &Plan,
    receiver: &ReceiverPlan,
    join_delay: Time,
    hops: &BTreeSet<usize>,
    totals: &[DirectionTotals],
) -> u64 {
    let mut cut_off = receiver.time_without_path + join_delay;
    let mut wire_losses = 0;
    let mut suspensions = 0;
    let mut group_drops = 0;
    for &hop in hops {
        cut_off += Time::nanos(totals[plan.directions[hop].opposite()].audit.join_delay_nanos);
        wire_losses += totals[hop].counters.loss_drops;
        suspensions += totals[hop].counters.suspensions;
        group_drops += totals[hop].counters.group_drops;
    }
    if suspensions > 0 {
        cut_off += NOTICE_REPEATS_EVERY * wire_losses + DROP_HEALS_AFTER * group_drops.min(wire_losses);
    }
    let stream = &receiver.stream;
    let mut bps: u64 = stream.layer_bps().iter().sum();
    if let Some(rounds) = stream.rounds.filter(|rounds| rounds.recuts) {
        bps += rounds.most_bps;
        // The receiver spreads the packets of rounds whose offers it missed evenly, which moves some across `end`.
        cut_off += rounds.period * u64::from(wire_losses > 0);
    }
    (cut_off.as_secs_f64() * bps as f64 / 8.0 / f64::from(stream.packet_size.as_bytes())).ceil() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use layercast_mechanisms as _;
    use layercast_model::input::Document;
    use layercast_model::samples::{Counters, Sample};

    /// The breaches of a run whose stream has 100 packets a second, given these counts in its first second.
    fn breaches_of(lost: u64, queue_drops: u64, back: AuditCounters) -> Vec<String> {
        let text = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {name: s}\nspec:
  duration: 10s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 2Mbit}]
  streams: [{name: video, sender: a, layers: [800kbit], receivers: [{nodes: [b]}]}]";
        let plan = Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan;
        let mut measurements = Measurements::default();
        for (subject, values) in [
            (Subject::Layer(0, 0), LayerCounters { unrecovered: lost, ..Default::default() }.to_values()),
            (Subject::Direction(0), DirectionCounters { queue_drops, ..Default::default() }.to_values()),
            (Subject::Audit(1), back.to_values()),
        ] {
            measurements.add(Sample { subject, bin: 0, values });
        }
        breaches(&plan, &measurements, Time::secs(10), 0)
    }

    #[test]
    fn one_loss_more_than_the_path_dropped_is_a_breach() {
        assert_eq!(breaches_of(7, 7, AuditCounters::default()), [""; 0]);
        assert_eq!(
            breaches_of(8, 7, AuditCounters::default()),
            ["self-check: `video/b` lost 8 packets, but its path dropped only 7"]
        );
    }

    #[test]
    fn a_join_that_took_two_seconds_explains_two_seconds_of_packets() {
        let late = AuditCounters { join_delay_nanos: 2_000_000_000, ..Default::default() };
        assert_eq!([200, 201].map(|lost| breaches_of(lost, 0, late).len()), [0, 1]);
    }

    #[test]
    fn a_packet_that_vanished_on_a_link_is_a_breach() {
        let found = breaches_of(0, 0, AuditCounters { unaccounted: 1, ..Default::default() });
        assert!(found[0].contains("link `wire` from `b`, the packets offered differ by 1"), "{found:?}");
    }
}
