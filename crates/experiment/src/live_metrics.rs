//! The Prometheus metrics that take the samples of all agents to work out: fairness, events and the video's figures.

use layercast_analysis::totals::RunAnalysis;
use layercast_backends::{MetricsServer, Watcher};
use layercast_model::exposition::{self, Family};
use layercast_model::metric::{Figures, Metric};
use layercast_model::plan::Plan;
use layercast_model::results::Results;
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use prometheus::{GaugeVec, IntCounterVec, Opts, Registry, TextEncoder};

const FAIRNESS_WINDOW: Time = Time::secs(10);

/// The metrics of a run whose measurements are complete up to `settled`.
pub fn of_whole_run(plan: &Plan, measurements: &Measurements, settled: Time) -> anyhow::Result<String> {
    Ok(fairness(plan, measurements, settled)? + &events(plan, measurements, settled)?)
}

/// Keeps serving the last page of metrics until a scraper has fetched it, but no longer than `most`.
pub fn linger(server: MetricsServer, results: &Results, most: Time, watcher: &Watcher) -> anyhow::Result<()> {
    let Some(page) = server.last_page.take().filter(|_| most > Time::ZERO && !watcher.is_cancelled()) else {
        return Ok(());
    };
    let page = page + &layercast_report::openmetrics::final_gauges(results);
    watcher.tell(format_args!("waiting up to {most} for a last scrape"));
    #[cfg(target_os = "linux")]
    {
        use layercast_backends::real_time::scrape;
        scrape::linger(server.listener, scrape::with_labels(&page, &server.labels), most.into(), watcher.clone())?;
    }
    Ok(())
}

/// The fairness metrics over the `FAIRNESS_WINDOW` that ends at `settled`.
fn fairness(plan: &Plan, measurements: &Measurements, settled: Time) -> prometheus::Result<String> {
    let registry = Registry::new();
    let add = |Family { name, help }: Family, labels: &[&str], series: Vec<(Vec<&str>, Box<dyn Figures>)>| {
        let family =
            GaugeVec::new(Opts::new(name, help).const_label("scenario", &plan.name), &[labels, &["index"]].concat())?;
        for (values, totals) in series {
            for index in [Metric::Jain, Metric::TanZakhor] {
                if let Some(figure) = totals.figure(index) {
                    family.get_metric_with_label_values(&[&values[..], &[index.name()]].concat())?.set(figure);
                }
            }
        }
        registry.register(Box::new(family))
    };
    let analysis = RunAnalysis::new(plan, measurements);
    let end = plan.bins.floor(settled);
    let window = analysis.window(plan.bins.floor(end - FAIRNESS_WINDOW)..end);
    add(exposition::FAIRNESS, &[], vec![(Vec::new(), Box::new(window.run()))])?;
    let links = plan
        .directions
        .iter()
        .map(|one| (vec![&*one.link, &plan.nodes[one.from].name, &one.peer], Box::new(window.link(one)) as _));
    add(exposition::LINK_FAIRNESS, &["link", "node", "to"], links.collect())?;
    TextEncoder::new().encode_to_string(&registry.gather())
}

/// The counts of the decisions and of the scenario's events up to `settled`.
fn events(plan: &Plan, measurements: &Measurements, settled: Time) -> prometheus::Result<String> {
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
