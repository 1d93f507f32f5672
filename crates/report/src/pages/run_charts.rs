//! The charts of a run's report.

use super::chart::COLOURS;
use super::over_time::{Timeline, Tracks};
use super::{page, rows};
use crate::cells::show;
use layercast_model::metric::{Dimension, Metric};
use layercast_model::plan::{DirectionPlan, Plan};
use layercast_model::results::{Figures, LinkResult, ReceiverResult, Results};
use layercast_model::units::Time;
use maud::{Markup, html};
use std::collections::BTreeMap;

const MOST_LINKS: usize = 5;
/// With more receivers than this, the receivers of a stream share one chart of their layers.
const MOST_LAYER_CHARTS: usize = 6;

pub(super) fn over_time(plan: &Plan, timeline: &Timeline, receivers: &Tracks) -> anyhow::Result<Markup> {
    let flows = Vec::from_iter(&plan.flows);
    let flows = timeline.track(
        &flows,
        OF_FLOWS,
        |one| (one.kind.name().to_string(), one.name.clone()),
        |window, one| window.flow(one),
    );
    let marked = timeline.with_suspensions(receivers);
    let chart = |&metric: &Metric| timeline.chart(metric, &[receivers, &flows], Some(&marked));
    let wanted = OF_RECEIVERS.iter().filter(|metric| match metric {
        // Without suspensions, the active layers are the subscribed ones.
        Metric::MeanLayers => !marked.suspensions.is_empty(),
        Metric::PlayoutLoss => plan.receivers.iter().any(|receiver| receiver.deadline != Time::NEVER),
        Metric::PsnrDb | Metric::ParityOverhead | Metric::Suspensions | Metric::LateShare | Metric::Switches => false,
        Metric::Ssim | Metric::FreezeSeconds | Metric::Marks => false,
        _ => metric.has_series(),
    });
    let charts = page::grid(wanted.map(chart).collect::<anyhow::Result<Vec<_>>>()?);
    Ok(html! { @if !charts.0.is_empty() { (timeline.key()) (charts) } })
}

pub(super) fn picture(frames: Markup, timeline: &Timeline, receivers: &Tracks) -> anyhow::Result<Markup> {
    let chart = |metric: Metric| timeline.chart(metric, &[receivers], None);
    let psnr = chart(Metric::PsnrDb)?;
    Ok(
        html! { @if !psnr.0.is_empty() { (frames) (page::grid([psnr, chart(Metric::Ssim)?, chart(Metric::FreezeSeconds)?, chart(Metric::ParityOverhead)?])) } },
    )
}

pub(super) fn layers(receivers: &[ReceiverResult]) -> anyhow::Result<Markup> {
    let mut groups: indexmap::IndexMap<String, BTreeMap<u8, [u64; 3]>> = indexmap::IndexMap::new();
    let streams: std::collections::BTreeSet<&str> = receivers.iter().map(|one| &*one.stream).collect();
    for one in receivers {
        let group = match (receivers.len(), streams.len()) {
            (..=MOST_LAYER_CHARTS, _) => one.name(),
            (_, ..=MOST_LAYER_CHARTS) => format!("all receivers of {}", one.stream),
            _ => "all receivers".into(),
        };
        let sums = groups.entry(group).or_default();
        for layer in one.layers.iter().filter(|layer| layer.delivery.received + layer.delivery.lost > 0) {
            let counts = [layer.delivery.received, layer.delivery.recovered, layer.delivery.unrecovered];
            for (sum, count) in sums.entry(layer.layer).or_default().iter_mut().zip(counts) {
                *sum += count;
            }
        }
    }
    let chart = |(group, sums): (&String, &BTreeMap<u8, [u64; 3]>)| {
        let row = |(layer, &[received, recovered, unrecovered]): (&u8, &[u64; 3])| {
            let lost = recovered + unrecovered;
            let owed = received + recovered + unrecovered;
            (
                format!("layer {layer}: {lost} of {owed}"),
                [recovered, unrecovered].map(|part| part as f64 / owed as f64).into(),
            )
        };
        let series = [("recovered", COLOURS[2]), ("unrecovered", COLOURS[1])];
        let rows = sums.iter().map(row).collect::<Vec<_>>();
        let svg = rows::stacked(&series, &rows, "Source packets lost", Dimension::Share)?;
        Ok(page::figure(&format!("Losses of {group}"), "", &svg))
    };
    Ok(page::grid(groups.iter().filter(|(_, sums)| !sums.is_empty()).map(chart).collect::<anyhow::Result<Vec<_>>>()?))
}

fn link_names(plan: &Plan, direction: &DirectionPlan) -> (String, String) {
    ("links".into(), format!("{}/{}", direction.link, plan.nodes[direction.from].name))
}

pub(super) fn queues(
    plan: &Plan,
    timeline: &Timeline,
    links: &[(&DirectionPlan, &LinkResult)],
) -> anyhow::Result<Markup> {
    let busiest: Vec<_> =
        links.iter().filter(|(_, link)| link.packets > 0).take(MOST_LINKS).map(|(one, _)| *one).collect();
    let tracks = timeline.track(&busiest, OF_LINKS, |one| link_names(plan, one), |window, one| window.link(one));
    let marked = timeline.with_suspensions(&tracks);
    let [queue, load] =
        [Metric::MeanQueue, Metric::Utilization].map(|metric| timeline.chart(metric, &[&tracks], Some(&marked)));
    Ok(html! {
        @if !busiest.is_empty() { p.note { "The fullest and busiest links, each named with the node that sends on it." } }
        (page::grid([queue?, load?]))
    })
}

pub(super) fn fairness(plan: &Plan, timeline: &Timeline, results: &Results) -> anyhow::Result<Markup> {
    const INDICES: &[Metric] = &[Metric::Jain, Metric::TanZakhor];
    let mut shared: Vec<_> =
        plan.used_directions().zip(&results.links).filter(|(_, link)| link.fairness.jain.is_some()).collect();
    shared.sort_by(|(_, a), (_, b)| b.utilization.unwrap_or(0.0).total_cmp(&a.utilization.unwrap_or(0.0)));
    let shared: Vec<&DirectionPlan> = shared.into_iter().take(MOST_LINKS).map(|(one, _)| one).collect();
    let links = timeline.track(&shared, INDICES, |one| link_names(plan, one), |window, one| window.link(one));
    let whole = timeline.track(
        &[&()],
        INDICES,
        |()| (String::new(), "all receivers and TCP flows".into()),
        |window, ()| window.run(),
    );
    let [jain, tan_zakhor] = [0, 1].map(|place| timeline.chart(INDICES[place], &[&whole, &links], None));
    let [total_jain, total_tan_zakhor] =
        [0, 1].map(|place| show(INDICES[place], results.fairness.figure(INDICES[place])));
    Ok(html! {
        @if results.fairness.jain.is_some() {
            p.note { "Of the total throughputs, Jain's index is " (total_jain) " and Tan and Zakhor's " (total_tan_zakhor) "." }
        }
        (page::grid([jain?, tan_zakhor?]))
    })
}

pub(super) const OF_RECEIVERS: &[Metric] = &[
    Metric::ThroughputBps,
    Metric::MeanSubscription,
    Metric::MeanLayers,
    Metric::Loss,
    Metric::ResidualLoss,
    Metric::LateShare,
    Metric::PlayoutLoss,
    Metric::DelaySeconds,
    Metric::DelayP99Seconds,
    Metric::LongestBurst,
    Metric::LongestResidualBurst,
    Metric::Switches,
    Metric::Marks,
    Metric::PsnrDb,
    Metric::Ssim,
    Metric::FreezeSeconds,
    Metric::FirstPictureSeconds,
    Metric::ParityOverhead,
    Metric::Suspensions,
];

pub(super) const OF_STREAMS: &[Metric] =
    &[Metric::SentBps, Metric::RepairBps, Metric::Requests, Metric::Resent, Metric::Refused];

pub(super) const OF_FLOWS: &[Metric] = &[Metric::ThroughputBps, Metric::Loss, Metric::DelaySeconds, Metric::Marks];

pub(super) const OF_LINKS: &[Metric] = &[
    Metric::Utilization,
    Metric::Loss,
    Metric::MeanQueue,
    Metric::QueueDrops,
    Metric::Marks,
    Metric::LossDrops,
    Metric::Suspensions,
    Metric::Jain,
];
