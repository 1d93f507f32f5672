//! A node's Prometheus metrics. They add up the same samples as the results, from the start of the run.

use crate::driver::NodeSnapshot;
use layercast_model::exposition;
use layercast_model::metric::{
    Figures, FlowTotals, LayerTotals, LinkTotals, Metric, PrometheusSeries, ReceiverTotals, Scope,
};
use layercast_model::plan::NodePlan;
use layercast_model::samples::{Counters, FlowCounters, ReceiverCounters, Subject};
use prometheus::{Gauge, GaugeVec, IntCounter, IntCounterVec, Opts, Registry, Result, TextEncoder};
use std::collections::{BTreeMap, HashMap};

/// The figures that a subject of `scope` would have if `values` were its only sample.
fn figures_of_sample(scope: Scope, values: &[u64]) -> Box<dyn Figures> {
    match scope {
        Scope::Layer => Box::new(LayerTotals { counters: Counters::from_values(values), ..Default::default() }),
        Scope::Receiver => Box::new(ReceiverTotals { counters: Counters::from_values(values), ..Default::default() }),
        Scope::Traffic => Box::new(FlowTotals { counters: Counters::from_values(values), ..Default::default() }),
        _ => Box::new(LinkTotals { counters: Counters::from_values(values), ..Default::default() }),
    }
}

/// Adds a sample's values to one counter.
type Adder = Box<dyn Fn(&[u64]) + Send + Sync>;
/// A subject, and the values of its labels.
type LabelledSubject = (Subject, Vec<String>);

pub(crate) struct NodeMetrics {
    registry: Registry,
    adders: BTreeMap<Subject, Vec<Adder>>,
    waiting: Vec<Gauge>,
    suspended_groups: Vec<Gauge>,
    subscribed_layers: Vec<Gauge>,
    suspended_layers: Vec<Gauge>,
    lateness: Gauge,
    host_drops: IntCounter,
}

impl NodeMetrics {
    pub(crate) fn new(plan: &NodePlan) -> Result<Self> {
        let everywhere = [("scenario", &plan.scenario), ("node", &plan.node.name)];
        let everywhere: HashMap<String, String> =
            everywhere.into_iter().map(|(name, value)| (name.into(), value.clone())).collect();
        let builder = &mut RegistryBuilder { registry: Registry::new(), everywhere, adders: BTreeMap::new() };
        let links: Vec<LabelledSubject> = plan
            .ports
            .iter()
            .filter(|out| out.is_used())
            .map(|out| (Subject::Direction(out.index), vec![out.link.to_string(), out.peer.clone()]))
            .collect();
        let receivers: Vec<LabelledSubject> =
            plan.receivers.iter().map(|one| (Subject::Receiver(one.index), vec![one.stream.name.clone()])).collect();
        let layers = plan.receivers.iter().flat_map(|one| {
            (0..one.stream.layers.len() as u32)
                .map(|place| (Subject::Layer(one.index, place), vec![one.stream.name.clone(), (place + 1).to_string()]))
        });
        let flows = plan.flows.iter().filter(|flow| flow.destination == plan.node.address);
        let flows = flows.map(|flow| (Subject::Flow(flow.index.into()), vec![flow.name.clone()]));
        let flows: Vec<LabelledSubject> = flows.collect();
        builder.figures(Scope::Link, &["link", "to"], &links)?;
        builder.figures(Scope::Receiver, &["stream"], &receivers)?;
        builder.figures(Scope::Layer, &["stream", "layer"], &layers.collect::<Vec<_>>())?;
        builder.figures(Scope::Traffic, &["flow"], &flows)?;
        builder.counter(exposition::RECEIVER_BYTES, &["stream"], &receivers, |values| {
            ReceiverCounters::from_values(values).bytes
        })?;
        builder.counter(exposition::FLOW_BYTES, &["flow"], &flows, |values| FlowCounters::from_values(values).bytes)?;

        let lateness = Gauge::with_opts(builder.opts(exposition::LATENESS))?;
        let host_drops = IntCounter::with_opts(builder.opts(exposition::HOST_DROPS))?;
        builder.registry.register(Box::new(lateness.clone()))?;
        builder.registry.register(Box::new(host_drops.clone()))?;
        Ok(Self {
            waiting: builder.gauges(exposition::QUEUE_PACKETS, &["link", "to"], &links)?,
            suspended_groups: builder.gauges(exposition::SUSPENDED_GROUPS, &["link", "to"], &links)?,
            subscribed_layers: builder.gauges(exposition::SUBSCRIBED_LAYERS, &["stream"], &receivers)?,
            suspended_layers: builder.gauges(exposition::SUSPENDED_LAYERS, &["stream"], &receivers)?,
            lateness,
            host_drops,
            registry: builder.registry.clone(),
            adders: std::mem::take(&mut builder.adders),
        })
    }

    pub(crate) fn update(&self, snapshot: &NodeSnapshot) {
        for sample in &snapshot.samples {
            for add in self.adders.get(&sample.subject).into_iter().flatten() {
                add(&sample.values);
            }
        }
        for (port, &(waiting, suspended)) in snapshot.ports.iter().enumerate().take(self.waiting.len()) {
            self.waiting[port].set(waiting as f64);
            self.suspended_groups[port].set(suspended as f64);
        }
        for (receiver, counts) in snapshot.subscriptions.iter().enumerate() {
            self.subscribed_layers[receiver].set(counts.subscribed.into());
            self.suspended_layers[receiver].set(counts.suspended.into());
        }
        self.lateness.set(snapshot.timing.p99_nanos as f64 / 1e9);
        self.host_drops.inc_by(snapshot.timing.host_drops.saturating_sub(self.host_drops.get()));
    }

    pub(crate) fn text(&self) -> Result<String> {
        TextEncoder::new().encode_to_string(&self.registry.gather())
    }
}

struct RegistryBuilder {
    registry: Registry,
    everywhere: HashMap<String, String>,
    adders: BTreeMap<Subject, Vec<Adder>>,
}

impl RegistryBuilder {
    fn opts(&self, family: exposition::Family) -> Opts {
        Opts::new(family.name, family.help).const_labels(self.everywhere.clone())
    }

    /// Registers a counter for each figure of `scope` that has a Prometheus counter in the table of figures.
    fn figures(&mut self, scope: Scope, labels: &[&str], series: &[LabelledSubject]) -> Result<()> {
        for (metric, PrometheusSeries { family, .. }) in Metric::in_prometheus(scope) {
            if family.is_counter() {
                let count = move |values: &[u64]| figures_of_sample(scope, values).figure(metric).unwrap_or(0.0) as u64;
                self.counter(family, labels, series, count)?;
            }
        }
        Ok(())
    }

    /// Registers a counter for each subject. `count` turns the values of a sample into the counter's increment.
    fn counter(
        &mut self,
        family: exposition::Family,
        labels: &[&str],
        series: &[LabelledSubject],
        count: impl Fn(&[u64]) -> u64 + Copy + Send + Sync + 'static,
    ) -> Result<()> {
        let family = IntCounterVec::new(self.opts(family), labels)?;
        self.registry.register(Box::new(family.clone()))?;
        for (subject, values) in series {
            let counter = family.get_metric_with_label_values(values)?;
            self.adders.entry(*subject).or_default().push(Box::new(move |values| counter.inc_by(count(values))));
        }
        Ok(())
    }

    fn gauges(&self, family: exposition::Family, labels: &[&str], series: &[LabelledSubject]) -> Result<Vec<Gauge>> {
        let family = GaugeVec::new(self.opts(family), labels)?;
        self.registry.register(Box::new(family.clone()))?;
        series.iter().map(|(_, values)| family.get_metric_with_label_values(values)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use layercast_mechanisms as _;
    use layercast_model::input::Document;
    use layercast_model::units::Time;

    #[test]
    fn a_lan_shows_the_queue_of_its_medium() {
        let text = "{apiVersion: layercast.dev/v1alpha1, kind: Scenario, metadata: {name: s},
            spec: {duration: 1s, nodes: {lan: {lan: {rate: 1Mbit}}, a: {}}, links: [{between: [lan, a]}]}}";
        let plan = Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan;
        let metrics = NodeMetrics::new(&plan.by_node().next().unwrap()).unwrap();
        metrics.update(&NodeSnapshot {
            samples: Vec::new(),
            captured: Vec::new(),
            settled: Time::ZERO,
            timing: Default::default(),
            ports: vec![(0, 0), (7, 0), (0, 0)],
            subscriptions: Vec::new(),
        });
        assert!(metrics.text().unwrap().contains(r#"queue_packets{link="lan",node="lan",scenario="s",to="lan"} 7"#));
    }
}
