//! One page with the metrics of all agents, and the fairness figures that only the controller can know.

use super::agents::Client;
use futures_util::future;
use layercast_analysis::totals::Analysis;
use layercast_model::exposition::{self, Family};
use layercast_model::plan::Plan;
use layercast_model::results::Fairness;
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use layercast_proto::MetricsRequest;
use prometheus::{GaugeVec, IntCounterVec, Opts, Registry, TextEncoder};
use std::collections::BTreeMap;
use std::time::Duration;

const FAIRNESS_WINDOW: Time = Time::secs(10);
pub(super) const AGENT_TIMEOUT: Duration = Duration::from_secs(3);

/// Asks all agents, and adds the controller's `own` page.
pub(super) async fn gather(clients: &[Client], own: String) -> anyhow::Result<String> {
    let calls: Vec<_> =
        clients.iter().cloned().map(|mut client| async move { client.metrics(MetricsRequest {}).await }).collect();
    let replies = tokio::time::timeout(AGENT_TIMEOUT, future::try_join_all(calls)).await??;
    let pages: Vec<String> = replies.into_iter().map(|reply| reply.into_inner().text).chain([own]).collect();
    Ok(merge(pages.iter().map(String::as_str)))
}

/// The text format wants all series of a family together, under one heading.
pub(super) fn merge<'a>(pages: impl Iterator<Item = &'a str>) -> String {
    let mut families: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for family in pages.flat_map(|page| page.split("# HELP ").skip(1)) {
        let (heading, series) = family.split_at(family.match_indices('\n').nth(1).map_or(0, |(place, _)| place + 1));
        families.entry(heading).or_default().push(series);
    }
    families.into_iter().flat_map(|(heading, series)| ["# HELP ", heading].into_iter().chain(series)).collect()
}

/// Over the last seconds before the measurements are `settled`.
pub(super) fn fairness(plan: &Plan, measurements: &Measurements, settled: Time) -> prometheus::Result<String> {
    let registry = Registry::new();
    let add = |Family { name, help }: Family, labels: &[&str], series: Vec<(Vec<&str>, Fairness)>| {
        let family =
            GaugeVec::new(Opts::new(name, help).const_label("scenario", &plan.name), &[labels, &["index"]].concat())?;
        for (values, fairness) in series {
            for (index, figure) in [("jain", fairness.jain), ("tanZakhor", fairness.tan_zakhor)] {
                if let Some(figure) = figure {
                    family.get_metric_with_label_values(&[&values[..], &[index]].concat())?.set(figure);
                }
            }
        }
        registry.register(Box::new(family))
    };
    let analysis = Analysis::new(plan, measurements);
    let end = plan.bins.floor(settled);
    let window = analysis.window(plan.bins.floor(end - FAIRNESS_WINDOW)..end);
    add(exposition::FAIRNESS, &[], vec![(Vec::new(), window.fairness())])?;
    let links = plan
        .directions
        .iter()
        .map(|one| (vec![&*one.link, &plan.nodes[one.from].name, &one.peer], window.link_fairness(one)));
    add(exposition::LINK_FAIRNESS, &["link", "node", "to"], links.collect())?;
    TextEncoder::new().encode_to_string(&registry.gather())
}

/// The decisions and the scenario's events so far.
pub(super) fn events(plan: &Plan, measurements: &Measurements, settled: Time) -> prometheus::Result<String> {
    let Family { name, help } = exposition::EVENTS;
    let options = Opts::new(name, help).const_label("scenario", &plan.name);
    let family = IntCounterVec::new(options, &layercast_report::openmetrics::EVENT_LABELS)?;
    for event in layercast_analysis::events::of_run(plan, measurements, settled.min(plan.duration())) {
        if let Some(values) = layercast_report::openmetrics::event_labels(&event) {
            family.get_metric_with_label_values(&values)?.inc();
        }
    }
    let registry = Registry::new();
    registry.register(Box::new(family))?;
    TextEncoder::new().encode_to_string(&registry.gather())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_family_gets_one_heading() {
        let a = "# HELP a A.\n# TYPE a gauge\n";
        let b = "# HELP b B.\n# TYPE b gauge\n";
        let pages = [format!("{a}a{{n=\"1\"}} 1\n{b}b 2\n"), format!("{a}a{{n=\"2\"}} 3\n")];
        assert_eq!(
            super::merge(pages.iter().map(String::as_str)),
            format!("{a}a{{n=\"1\"}} 1\na{{n=\"2\"}} 3\n{b}b 2\n")
        );
    }
}
