//! The totals of one span of time. Rates and means cover the part of the span in which their subject was running.

use super::tails;
use layercast_model::metric::{
    Figures, FlowTotals, LayerTotals, LinkTotals, Metric, ReceiverTotals, RunTotals, StreamTotals, bps,
};
use layercast_model::plan::{DirectionPlan, FlowId, FlowPlan, Plan, ReceiverPlan, StreamPlan};
use layercast_model::samples::{
    Counters, LayerCounters, LayerRateCounters, LinkShareCounters, Measurements, ReceiverCounters, Subject,
};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

/// One span of a run's time. The table of figures turns the totals that it gives into figures.
pub struct Window<'a> {
    analysis: &'a RunAnalysis<'a>,
    span: Range<Time>,
    bins: Range<usize>,
}

impl Window<'_> {
    pub fn stream(&self, stream: &StreamPlan) -> StreamTotals {
        let index = u32::from(stream.index);
        let nanos = self.nanos_within(Time::ZERO, None);
        let mut layer_bps = Vec::new();
        for (fixed_bps, place) in stream.layer_bps().into_iter().zip(0..) {
            let announced: LayerRateCounters = self.total(Subject::LayerRate(index, place));
            let announced_bps = announced.bits as f64 / Time::nanos(nanos).as_secs_f64();
            layer_bps.push((nanos > 0).then_some(if stream.rounds.is_some() {
                announced_bps
            } else {
                fixed_bps as f64
            }));
        }
        StreamTotals { counters: self.total(Subject::Stream(index)), nanos, layer_bps }
    }

    /// The totals of a receiver's layer with index `place`.
    #[inline]
    pub fn layer(&self, receiver: &ReceiverPlan, place: usize) -> LayerTotals {
        let counters = self.total(Subject::Layer(receiver.index, place as u32));
        LayerTotals { counters, nanos: self.nanos_within(receiver.start, receiver.stop) }
    }

    /// Enough of a receiver's totals for the figures that have a time series.
    pub fn receiver(&self, receiver: &ReceiverPlan) -> ReceiverTotals {
        let nanos = self.nanos_within(receiver.start, receiver.stop);
        let mut all = LayerCounters::default();
        for place in 0..receiver.stream.layers.len() as u32 {
            let counters: LayerCounters = self.total(Subject::Layer(receiver.index, place));
            // A version stands for as many layers as its number.
            let weight = if receiver.stream.is_simulcast { u64::from(place) + 1 } else { 1 };
            all.add(&LayerCounters { active_nanos: counters.active_nanos * weight, ..counters });
        }
        ReceiverTotals {
            counters: self.total(Subject::Receiver(receiver.index)),
            nanos,
            layers: LayerTotals { counters: all, nanos },
            variance: receiver.stream.distortion.as_ref().map(|curve| curve.variance),
            has_video: receiver.stream.video.is_some(),
            first_picture: None,
            distributions: None,
        }
    }

    /// A receiver's totals for all its figures, which takes longer than [`Window::receiver`].
    pub fn receiver_in_full(&self, receiver: &ReceiverPlan) -> ReceiverTotals {
        let RunAnalysis { plan, measurements, .. } = self.analysis;
        let first_bin: ReceiverCounters = measurements.total(Subject::Receiver(receiver.index), 0..1);
        ReceiverTotals {
            first_picture: Some(Time::nanos(first_bin.first_picture_nanos)).filter(|&time| time > Time::ZERO),
            distributions: tails::distributions(plan, measurements, receiver, &self.span).map(Box::new),
            ..self.receiver(receiver)
        }
    }

    pub fn flow(&self, flow: &FlowPlan) -> FlowTotals {
        FlowTotals {
            counters: self.total(Subject::Flow(flow.index.into())),
            nanos: self.nanos_within(flow.start, flow.stop),
            hides_copies: flow.hides_copies(),
        }
    }

    pub fn link(&self, direction: &DirectionPlan) -> LinkTotals {
        LinkTotals { throughputs: self.throughputs_on(direction), ..self.link_without_shares(direction) }
    }

    /// The totals of a direction without the throughputs for its fairness, which is quicker for many directions.
    #[inline]
    pub fn link_without_shares(&self, direction: &DirectionPlan) -> LinkTotals {
        let counters = self.total(Subject::Direction(direction.index));
        LinkTotals { counters, nanos: self.nanos_within(Time::ZERO, None), throughputs: Vec::new() }
    }

    pub fn run(&self) -> RunTotals {
        let plan = self.analysis.plan;
        let mut throughputs = Vec::new();
        for receiver in &plan.receivers {
            let counters: ReceiverCounters = self.total(Subject::Receiver(receiver.index));
            throughputs.extend(bps(counters.bytes, self.nanos_within(receiver.start, receiver.stop)));
        }
        for flow in plan.flows.iter().filter(|flow| flow.is_tcp()) {
            throughputs.extend(self.flow(flow).figure(Metric::ThroughputBps));
        }
        RunTotals { throughputs }
    }

    /// The bit/s of the streams and TCP flows that compete for a direction, if there are at least two.
    fn throughputs_on(&self, direction: &DirectionPlan) -> Vec<f64> {
        if direction.flow_ids.len() < 2 {
            return Vec::new();
        }
        let throughput = |(flow_id, place): (&FlowId, u32)| {
            let nanos = match *flow_id {
                FlowId::Stream(stream) => {
                    let span = self.analysis.stream_spans.get(&(direction.index as usize, stream))?;
                    self.nanos_within(span.start, Some(span.end))
                }
                FlowId::Flow(flow) => {
                    let flow = Some(&self.analysis.plan.flows[usize::from(flow)]).filter(|flow| flow.is_tcp())?;
                    self.nanos_within(flow.start, flow.stop)
                }
            };
            bps(self.total::<LinkShareCounters>(Subject::LinkShare(direction.index, place)).bytes, nanos)
        };
        let throughputs: Vec<f64> = direction.flow_ids.iter().zip(0..).filter_map(throughput).collect();
        if throughputs.len() > 1 { throughputs } else { Vec::new() }
    }

    #[inline]
    fn total<C: Counters>(&self, subject: Subject) -> C {
        self.analysis.measurements.total(subject, self.bins.clone())
    }

    /// How much of the span lies between a subject's start and its stop.
    fn nanos_within(&self, start: Time, stop: Option<Time>) -> u64 {
        (self.span.end.min(stop.unwrap_or(Time::NEVER)) - self.span.start.max(start)).as_nanos()
    }
}

/// A run's measurements, from which the totals of any span of time can be taken.
pub struct RunAnalysis<'a> {
    pub(super) plan: &'a Plan,
    measurements: &'a Measurements,
    /// For a direction and a stream, from when the first receiver behind it starts until the last one stops.
    stream_spans: BTreeMap<(usize, u16), Range<Time>>,
}

impl<'a> RunAnalysis<'a> {
    pub fn new(plan: &'a Plan, measurements: &'a Measurements) -> Self {
        let mut stream_spans = BTreeMap::new();
        for receiver in &plan.receivers {
            for &direction in receiver.paths().flatten().filter(|&&hop| plan.directions[hop].flow_ids.len() > 1) {
                let span = stream_spans.entry((direction, receiver.stream.index)).or_insert(Time::NEVER..Time::ZERO);
                *span = receiver.start.min(span.start)..receiver.stop.unwrap_or(Time::NEVER).max(span.end);
            }
        }
        Self { plan, measurements, stream_spans }
    }

    /// The window over `span`, which must begin and end on edges of the plan's bins.
    pub fn window(&self, span: Range<Time>) -> Window<'_> {
        Window { analysis: self, bins: self.plan.bins.index(span.start)..self.plan.bins.index(span.end), span }
    }
}
