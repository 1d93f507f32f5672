//! Whether the machine kept up. An overloaded machine must never look like a lossy network.

use layercast_model::metric::Dimension::{Seconds, Share};
use layercast_model::results::{Fidelity, NodeFidelity};
use layercast_model::units::Time;
use layercast_proto::Timing;

/// A node is behind if more than one packet in this many is late, and more than [`FEW_LATE`] are.
const LATE_ONE_IN: u64 = 100;
/// The number of late packets that one hiccup may cause, which never makes a node count as behind.
const FEW_LATE: u64 = 20;
/// A node is behind if any packet's lateness is over this many times the bound.
const STALL: u64 = 25;
/// A node is behind if the machine dropped more than one of its packets in this many.
const DROPPED_ONE_IN: u64 = 10_000;
/// The number of late answers that one hiccup may cause. A control program's answers are few beside the packets, so
/// they are also judged by themselves.
const FEW_LATE_ANSWERS: u64 = 5;
/// A run that is invalid, and this far behind, is not worth finishing.
const HOPELESS: Time = Time::secs(3);
const MOST_NAMED: usize = 5;

pub(super) fn is_hopeless(timing: &Timing, bound: Time) -> bool {
    Time::nanos(timing.max_nanos) > HOPELESS.max(bound * STALL)
}

/// Takes each node's name, timing and clock error. Returns the verdict, and what is wrong in words, the worst first.
pub(super) fn judge<'a>(
    nodes: impl Iterator<Item = (&'a str, Timing, Option<Time>)>,
    bound: Time,
) -> (Fidelity, Vec<String>) {
    let mut problems = Vec::new();
    let judge_node = |(node, timing, clock_error): (&str, Timing, Option<Time>)| {
        let faults = faults(&timing, bound);
        if !faults.is_empty() {
            problems.push((
                timing.late_packets + timing.host_drops,
                format!("node `{node}` fell behind: {}", faults.join("; ")),
            ));
        }
        let unsure = clock_error.filter(|&error| error > bound).map(|error| Seconds.show(error.as_secs_f64()));
        if let Some(error) = &unsure {
            let hint = "run the operator nearer to it, or raise `maxLateness`";
            problems.push((0, format!("the clock of node `{node}` may have been off by {error}; {hint}")));
        }
        let seconds = |nanos: u64| (timing.packets > 0).then(|| Time::nanos(nanos).as_secs_f64());
        NodeFidelity {
            node: node.to_owned(),
            ok: faults.is_empty() && unsure.is_none(),
            packets: timing.packets,
            lateness_p99_seconds: seconds(timing.p99_nanos),
            lateness_max_seconds: seconds(timing.max_nanos),
            host_drops: timing.host_drops,
            stray_packets: timing.strays,
            machine: None,
            tunnels: 0,
            clock_error_seconds: clock_error.map(Time::as_secs_f64),
        }
    };
    let nodes: Vec<NodeFidelity> = nodes.map(judge_node).collect();
    problems.sort_by_key(|(harm, _)| std::cmp::Reverse(*harm));
    let others =
        (problems.len() > MOST_NAMED).then(|| format!("{} more nodes fell behind", problems.len() - MOST_NAMED));
    let fidelity = Fidelity {
        ok: problems.is_empty(),
        lateness_p99_seconds: nodes.iter().filter_map(|node| node.lateness_p99_seconds).reduce(f64::max),
        host_drops: nodes.iter().map(|node| node.host_drops).sum(),
        nodes,
    };
    (fidelity, problems.into_iter().take(MOST_NAMED).map(|(_, words)| words).chain(others).collect())
}

fn faults(timing: &Timing, bound: Time) -> Vec<String> {
    let Timing { packets, late_packets, host_drops, tunnel_drops, max_nanos, .. } = *timing;
    let mut faults = Vec::new();
    if late_packets > FEW_LATE && late_packets * LATE_ONE_IN > packets {
        faults.push(format!(
            "{} of its packets were over {bound} late",
            Share.show(late_packets as f64 / packets as f64)
        ));
    }
    if timing.late_answers > FEW_LATE_ANSWERS && timing.late_answers * LATE_ONE_IN > timing.answers {
        let share = Share.show(timing.late_answers as f64 / timing.answers as f64);
        faults.push(format!("{share} of the answers of its control's program were over {bound} late"));
    }
    if Time::nanos(max_nanos) > bound * STALL {
        faults.push(format!("it lagged by up to {}", Seconds.show(Time::nanos(max_nanos).as_secs_f64())));
    }
    if host_drops * DROPPED_ONE_IN > packets {
        faults.push(match tunnel_drops {
            0 => format!("the machine dropped {host_drops} of its packets"),
            _ => {
                format!("the pod network lost {tunnel_drops} of its packets; if it drops fragments, lower `packetSize`")
            }
        });
    }
    faults
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problems(packets: u64, late_packets: u64, max_millis: u64, host_drops: u64) -> Vec<String> {
        let timing =
            Timing { packets, late_packets, max_nanos: max_millis * 1_000_000, host_drops, ..Timing::default() };
        let nodes = [("idle", Timing::default(), None), ("core", timing, None)];
        let (fidelity, problems) = judge(nodes.into_iter(), Time::millis(10));
        assert_eq!(fidelity.ok, problems.is_empty());
        problems
    }

    #[test]
    fn each_bound_is_met_exactly_and_broken_by_one_more() {
        assert_eq!(problems(10_000, 100, 250, 1), [""; 0]);
        assert_eq!(
            problems(10_000, 101, 250, 1),
            ["node `core` fell behind: 1.01% of its packets were over 10ms late"]
        );
        assert_eq!(problems(10_000, 100, 251, 1), ["node `core` fell behind: it lagged by up to 251 ms"]);
        assert_eq!(problems(10_000, 100, 250, 2), ["node `core` fell behind: the machine dropped 2 of its packets"]);
    }

    #[test]
    fn a_clock_may_be_off_by_the_bound_and_no_more() {
        let judged =
            |millis| judge([("far", Timing::default(), Some(Time::millis(millis)))].into_iter(), Time::millis(10));
        assert!(judged(10).0.ok && !judged(11).0.ok);
        assert!(judged(11).1[0].contains("`far` may have been off by 11 ms"));
    }

    #[test]
    fn one_hiccup_does_not_spoil_a_short_run() {
        assert_eq!(problems(100, 20, 40, 0), [""; 0]);
    }
}
