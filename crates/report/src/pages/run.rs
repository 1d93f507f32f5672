//! The report of one run.

use super::over_time::Timeline;
use super::page::{self, Page};
use super::run_charts::{OF_FLOWS, OF_LINKS, OF_RECEIVERS, OF_STREAMS};
use super::run_charts::{fairness, layers, over_time, picture, queues};
use super::{exploring, frames};
use crate::cells::{self, TableSubject, show};
use crate::drawing;
use layercast_analysis::events::EventRecord;
use layercast_analysis::totals::DecodedRun;
use layercast_analysis::totals::RunAnalysis;
use layercast_analysis::words::count;
use layercast_model::metric::Metric;
use layercast_model::plan::{DirectionPlan, Plan, ReceiverPlan};
use layercast_model::results::{LinkResult, NodeFidelity, ReceiverResult, Results, Verdict};
use maud::{Markup, html};

pub fn of_run(
    plan: &Plan,
    analysis: &RunAnalysis,
    run: &DecodedRun,
    results: &Results,
    scenario: &str,
    events: &[EventRecord],
) -> anyhow::Result<Page> {
    let Results { backend, seed, from_seconds, to_seconds, verdict, .. } = results;
    let mut sections = vec![("Expectations", expectations(results))];
    let links = by_interest(plan, results);
    if let Some(timeline) = Timeline::new(plan, analysis, run.data.settled) {
        let names = |one: &ReceiverPlan| {
            (one.stream.name.clone(), format!("{}/{}", one.stream.name, plan.nodes[one.node].name))
        };
        let receivers =
            timeline.track(&Vec::from_iter(&plan.receivers), OF_RECEIVERS, names, |window, one| window.receiver(one));
        let (drawn, edges) = drawing::with_results(plan, results).unzip();
        let toolbar = exploring::toolbar(plan, results, &timeline, events, &edges.unwrap_or_default());
        let charts = over_time(plan, &timeline, &receivers)?;
        sections.extend([
            ("Network", network(drawn, &timeline, &links)),
            ("Over time", html! { (toolbar) (charts) }),
            ("Audience", exploring::audience(results)?),
            ("Picture", picture(frames::side_by_side(plan, run, results)?, &timeline, &receivers)?),
            ("Layers", layers(&results.receivers)?),
            ("Queues", queues(plan, &timeline, &links)?),
            ("Fairness", fairness(plan, &timeline, results)?),
            ("Totals", totals(results)),
        ]);
    }
    let remark =
        if backend == "sim" { "It gives the same figures." } else { "The draws are the same, and the timing differs." };
    let command = format!("layercast run scenario.yaml --backend {backend}");
    sections.extend([("Fidelity", fidelity(results)), ("Repeat", page::repeat(&command, remark, scenario))]);
    let size =
        [(plan.nodes.len(), "node"), (plan.receivers.len(), "receiver")].map(|(number, noun)| count(number, noun));
    Ok(Page {
        title: results.scenario.clone(),
        verdict: (verdict.to_string(), *verdict == Verdict::Passed),
        summary: format!(
            "{} on {backend}, seed {seed}. Totals cover {from_seconds} s to {to_seconds} s.",
            size.join(" and ")
        ),
        sections,
    })
}

fn expectations(results: &Results) -> Markup {
    let all = results.expectations.iter().map(|one| (&*one.expected, &*one.found, one.passed));
    html! {
        @match results.verdict {
            Verdict::Invalid => {
                p { b { "Do not use this run's figures." } " Its expectations are not judged." }
                (page::checks(results.problems.iter().map(|problem| (&**problem, "", false)).collect()))
            }
            Verdict::Interrupted => p { "The run was stopped early, so its expectations are not judged." },
            _ if results.expectations.is_empty() => p { "The scenario has none." },
            _ => (page::checks(all.collect())),
        }
    }
}

/// The directions that the run used, sorted so that the longest queues come first, and then the busiest links.
fn by_interest<'a>(plan: &'a Plan, results: &'a Results) -> Vec<(&'a DirectionPlan, &'a LinkResult)> {
    let mut links: Vec<_> = plan.used_directions().zip(&results.links).collect();
    let key = |link: &LinkResult| link.mean_queue.unwrap_or(0.0) + link.utilization.unwrap_or(0.0);
    links.sort_by(|(_, a), (_, b)| key(b).total_cmp(&key(a)));
    links
}

fn network(drawn: Option<String>, timeline: &Timeline, links: &[(&DirectionPlan, &LinkResult)]) -> Markup {
    let note = "A link is as wide as it was busy, and dashed if it lost packets: orange, or finely and red above 5%. Its \
                figures are those of its busier direction; where it stands for many, the highest.";
    let rows =
        links.iter().map(|&(_, link)| (vec![link.name.clone(), format!("{} → {}", link.from, link.to)], link as _));
    html! {
        @match drawn {
            Some(svg) => { (exploring::clock(timeline)) (page::figure("Load and loss", note, &svg)) }
            None => p { "The network has too many different nodes to draw." },
        }
        (table(&["Link", "Direction"], OF_LINKS, rows.collect()))
    }
}

fn totals(results: &Results) -> Markup {
    let receiver = |one: &ReceiverResult| vec![one.name(), one.control.clone(), one.scheme.clone()];
    let receivers = results.receivers.iter().map(|one| (receiver(one), one as _));
    let streams = results.streams.iter().map(|one| (vec![one.name.clone()], one as _));
    let flows = results.traffic.iter().map(|one| (vec![one.name.clone(), one.kind.to_string()], one as _));
    let programs = results
        .programs
        .iter()
        .map(|one| vec![one.node.clone(), one.command.join(" "), cells::ending(one), one.stdout.clone()]);
    html! {
        (table(&["Receiver", "Control", "Scheme"], OF_RECEIVERS, receivers.collect()))
        (table(&["Stream"], OF_STREAMS, streams.collect()))
        (table(&["Flow", "Type"], OF_FLOWS, flows.collect()))
        (page::table(&["Node", "Program", "End", "Output"], 4, programs))
    }
}

/// A table with a row for each subject and a column for each metric, leaving out the metrics that no row has.
fn table(labels: &[&str], metrics: &[Metric], subjects: Vec<TableSubject>) -> Markup {
    let measured =
        metrics.iter().filter(|&&metric| subjects.iter().any(|(_, figures)| figures.figure(metric).is_some()));
    let columns: Vec<_> = measured.map(|&metric| (metric.title(), metric)).collect();
    // The rows that the page leaves out are only counted.
    let left_out = subjects.len().saturating_sub(page::MOST_ROWS);
    let (header, labels, rows) = cells::of_figures(labels, &columns, subjects, page::MOST_ROWS);
    page::table(&header, labels, rows.into_iter().chain(std::iter::repeat_n(Vec::new(), left_out)))
}

fn fidelity(results: &Results) -> Markup {
    let fidelity = &results.fidelity;
    let time = |seconds: Option<f64>| show(Metric::DelaySeconds, seconds);
    let mut nodes: Vec<&NodeFidelity> = fidelity.nodes.iter().collect();
    let lateness = |node: &NodeFidelity| node.lateness_p99_seconds.unwrap_or(0.0);
    nodes.sort_by(|a, b| a.ok.cmp(&b.ok).then(lateness(b).total_cmp(&lateness(a))));
    let row = |node: &&NodeFidelity| {
        let state = if node.ok { "ok" } else { "not ok" };
        let [p99, most] = [node.lateness_p99_seconds, node.lateness_max_seconds].map(time);
        vec![node.node.clone(), state.into(), node.packets.to_string(), p99, most, node.host_drops.to_string()]
    };
    html! {
        @if nodes.is_empty() {
            p { "In virtual time no packet is late, and no machine drops any." }
        } @else {
            p {
                (page::badge(if fidelity.ok { "ok" } else { "not ok" }, fidelity.ok))
                " The worst node's p99 lateness was " (time(fidelity.lateness_p99_seconds)) ", and the machine dropped "
                (count(fidelity.host_drops as usize, "packet")) ". The shaper was " (results.shaper.to_string()) "."
            }
            (page::table(&["Node", "State", "Packets", "p99 lateness", "Most lateness", "Host drops"], 2, nodes.iter().map(row)))
        }
    }
}
