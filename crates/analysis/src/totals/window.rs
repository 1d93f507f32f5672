//! The figures of one span of time. Rates and means cover the part of it in which their subject was running.

use super::{fairness, tails};
use layercast_model::plan::{Direction, DistortionCurve, FlowId, FlowPlan, Plan, ReceiverPlan, StreamPlan};
use layercast_model::results::{
    Delivery, Fairness, LayerRateResult, LayerResult, LinkResult, ReceiverResult, RouterActions, StreamResult, Tails,
    TrafficResult, TrafficType,
};
use layercast_model::samples::{
    Counters, DirectionCounters, FlowCounters, LayerCounters, LayerRateCounters, LinkShareCounters, Measurements,
    ReceiverCounters, StreamCounters, Subject,
};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Window<'a> {
    analysis: &'a Analysis<'a>,
    span: Range<Time>,
    bins: Range<usize>,
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

fn bps(bytes: u64, nanos: u64) -> Option<f64> {
    (nanos > 0).then(|| bytes as f64 * 8.0 / Time::nanos(nanos).as_secs_f64())
}

fn mean_delay(micros: u64, packets: u64) -> Option<f64> {
    ratio(micros, packets).map(|micros| micros / 1e6)
}

/// `None` for a perfect picture.
pub fn psnr_db(mse: f64) -> Option<f64> {
    (mse > 0.0).then(|| layercast_maths::chou::snr_db(mse / DistortionCurve::PEAK_POWER))
}

fn delivery(counters: LayerCounters, nanos: u64) -> Delivery {
    let LayerCounters { received, recovered, unrecovered, parity_received, parity_redundant, active_nanos, late } =
        counters;
    let lost = recovered + unrecovered;
    Delivery {
        mean_layers: ratio(active_nanos, nanos),
        loss: ratio(lost, received + lost),
        residual_loss: ratio(unrecovered, received + lost),
        recovery: ratio(recovered, lost),
        redundancy: ratio(parity_redundant, parity_received),
        parity_overhead: ratio(parity_received, received),
        received,
        lost,
        recovered,
        unrecovered,
        parity_received,
        parity_redundant,
        late,
        late_share: ratio(late, received + lost),
        playout_loss: ratio(unrecovered + late, received + lost),
    }
}

impl<'a> Window<'a> {
    pub(super) fn new(analysis: &'a Analysis, span: Range<Time>) -> Self {
        Self { analysis, bins: analysis.plan.bins.index(span.start)..analysis.plan.bins.index(span.end), span }
    }

    pub fn stream(&self, stream: &StreamPlan) -> StreamResult {
        let index = u32::from(stream.index);
        let nanos = self.nanos_within(Time::ZERO, None);
        let layer = |(fixed_bps, place): (u64, u32)| {
            let offered = || {
                self.total::<LayerRateCounters>(Subject::LayerRate(index, place)).bits as f64
                    / Time::nanos(nanos).as_secs_f64()
            };
            LayerRateResult {
                layer: place as u8 + 1,
                rate_bps: (nanos > 0).then(|| if stream.rounds.is_some() { offered() } else { fixed_bps as f64 }),
            }
        };
        let layers: Vec<LayerRateResult> = stream.layer_bps().into_iter().zip(0..).map(layer).collect();
        let counters: StreamCounters = self.total(Subject::Stream(index));
        let StreamCounters { rounds, replies, audience, answered_rounds, first_reply_nanos, .. } = counters;
        StreamResult {
            name: stream.name.clone(),
            rate_bps: layers.iter().map(|layer| layer.rate_bps).sum(),
            replies_per_round: ratio(replies, rounds),
            audience_estimate: ratio(audience, rounds),
            first_reply_seconds: ratio(first_reply_nanos, answered_rounds).map(|nanos| nanos / 1e9),
            sent_bps: bps(counters.sent_bytes, nanos),
            repair_bps: bps(counters.repair_bytes, nanos),
            requests: counters.requests,
            resent: counters.resent,
            refused: counters.refused,
            layers,
        }
    }

    pub fn receiver(&self, receiver: &ReceiverPlan) -> ReceiverResult {
        let layer = |place: usize| LayerResult { layer: place as u8 + 1, delivery: self.layer(receiver, place) };
        let first_bin: ReceiverCounters = self.analysis.measurements.total(Subject::Receiver(receiver.index), 0..1);
        let first_picture = Some(Time::nanos(first_bin.first_picture_nanos)).filter(|&time| time > Time::ZERO);
        ReceiverResult {
            stream: receiver.stream.name.clone(),
            node: self.name(receiver.node),
            control: receiver.control.name().into(),
            scheme: receiver.stream.scheme.name().into(),
            layers: (0..receiver.stream.layers.len()).map(layer).collect(),
            tails: tails::of_receiver(self.analysis.plan, self.analysis.measurements, receiver, &self.span),
            first_picture_seconds: first_picture.map(Time::as_secs_f64),
            ..self.receiver_figures(receiver)
        }
    }

    /// One of the layers of [`Window::receiver`].
    pub fn layer(&self, receiver: &ReceiverPlan, place: usize) -> Delivery {
        let counters = self.total(Subject::Layer(receiver.index, place as u32));
        delivery(counters, self.nanos_within(receiver.start, receiver.stop))
    }

    /// Only those figures of [`Window::receiver`] that have a time series, without names or layers.
    pub fn receiver_figures(&self, receiver: &ReceiverPlan) -> ReceiverResult {
        let counters: ReceiverCounters = self.total(Subject::Receiver(receiver.index));
        let nanos = self.nanos_within(receiver.start, receiver.stop);
        let mut all = LayerCounters::default();
        for place in 0..receiver.stream.layers.len() as u32 {
            let counters: LayerCounters = self.total(Subject::Layer(receiver.index, place));
            // A version stands for as many layers as its number.
            let weight = if receiver.stream.is_simulcast { u64::from(place) + 1 } else { 1 };
            all.add(&LayerCounters { active_nanos: counters.active_nanos * weight, ..counters });
        }
        let ReceiverCounters { suspensions, retries, group_drops, .. } = counters;
        let delay_seconds = mean_delay(counters.delay_micros, counters.packets);
        let curve = receiver.stream.distortion.as_ref();
        let has_video = receiver.stream.video.is_some();
        let mse = curve
            .zip(counters.mean_distortion(if has_video { counters.watched_nanos } else { nanos }))
            .map(|(curve, mean)| curve.variance * mean);
        ReceiverResult {
            stream: String::new(),
            node: String::new(),
            control: String::new(),
            scheme: String::new(),
            layers: Vec::new(),
            start_seconds: receiver.start.as_secs_f64(),
            stop_seconds: receiver.stop.map(Time::as_secs_f64),
            throughput_bps: bps(counters.bytes, nanos),
            mean_subscription: ratio(counters.subscription_nanos, nanos),
            delay_seconds,
            playout_seconds: delay_seconds.zip(ratio(counters.wait_nanos, nanos)).map(|(delay, wait)| delay + wait),
            mse,
            psnr_db: mse.and_then(psnr_db),
            recording: None,
            webm: None,
            path: Vec::new(),
            tails: Tails::default(),
            ssim: counters.mean_similarity(),
            freeze_seconds: (counters.watched_nanos > 0).then(|| Time::nanos(counters.frozen_nanos).as_secs_f64()),
            first_picture_seconds: None,
            corrupt: counters.corrupt,
            switches: Some(counters.switches),
            marks: counters.marks,
            delivery: delivery(all, nanos),
            router: RouterActions { suspensions, retries, group_drops },
        }
    }

    pub fn flow(&self, flow: &FlowPlan) -> TrafficResult {
        let counters: FlowCounters = self.total(Subject::Flow(flow.index.into()));
        TrafficResult {
            name: flow.name.clone(),
            path: Vec::new(),
            kind: TrafficType::of(flow),
            from: self.name(flow.from),
            to: self.name(flow.to),
            start_seconds: flow.start.as_secs_f64(),
            stop_seconds: flow.stop.map(Time::as_secs_f64),
            throughput_bps: bps(counters.bytes, self.nanos_within(flow.start, flow.stop))
                .filter(|_| !flow.hides_copies()),
            loss: ratio(counters.sent.saturating_sub(counters.delivered), counters.sent)
                .filter(|_| !flow.hides_copies()),
            delay_seconds: mean_delay(counters.delay_micros, counters.packets),
            marks: counters.marks,
        }
    }

    pub fn link(&self, direction: &Direction) -> LinkResult {
        let (from, to) = (self.name(direction.from), self.name(direction.to));
        LinkResult { name: direction.link.to_string(), from, to, ..self.link_figures(direction) }
    }

    /// [`Window::link`] without its names.
    pub fn link_figures(&self, direction: &Direction) -> LinkResult {
        let counters: DirectionCounters = self.total(Subject::Direction(direction.index));
        let DirectionCounters { packets, bytes, queue_drops, loss_drops, suspensions, retries, group_drops, .. } =
            counters;
        let nanos = self.nanos_within(Time::ZERO, None);
        LinkResult {
            name: String::new(),
            from: String::new(),
            to: String::new(),
            shaper: None,
            packets,
            bytes,
            queue_drops,
            loss_drops,
            marks: counters.marks,
            utilization: ratio(counters.busy_nanos, nanos),
            throughput_bps: bps(bytes, nanos),
            loss: ratio(queue_drops + loss_drops, queue_drops + packets),
            mean_queue: ratio(counters.queue_nanos, nanos),
            router: RouterActions { suspensions, retries, group_drops },
            fairness: self.link_fairness(direction),
        }
    }

    /// The bytes, the utilization and the loss of [`Window::link`], for a caller that asks about many.
    pub fn load_and_loss(&self, direction: &Direction) -> (u64, f64, f64) {
        let DirectionCounters { packets, bytes, queue_drops, loss_drops, busy_nanos, .. } =
            self.total(Subject::Direction(direction.index));
        let load = ratio(busy_nanos, self.nanos_within(Time::ZERO, None));
        (bytes, load.unwrap_or(0.0), ratio(queue_drops + loss_drops, queue_drops + packets).unwrap_or(0.0))
    }

    /// Over all receivers and TCP flows.
    pub fn fairness(&self) -> Fairness {
        let plan = self.analysis.plan;
        let receivers = plan.receivers.iter().map(|receiver| {
            bps(
                self.total::<ReceiverCounters>(Subject::Receiver(receiver.index)).bytes,
                self.nanos_within(receiver.start, receiver.stop),
            )
        });
        let tcp = plan.flows.iter().filter(|flow| flow.is_tcp());
        fairness::of(&receivers.chain(tcp.map(|flow| self.flow(flow).throughput_bps)).flatten().collect::<Vec<_>>())
    }

    /// Over the streams and TCP flows that compete for a direction, if there are at least two.
    pub fn link_fairness(&self, direction: &Direction) -> Fairness {
        if direction.flow_ids.len() < 2 {
            return fairness::of(&[]);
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
        fairness::of(if throughputs.len() > 1 { &throughputs } else { &[] })
    }

    fn total<C: Counters>(&self, subject: Subject) -> C {
        self.analysis.measurements.total(subject, self.bins.clone())
    }

    fn nanos_within(&self, start: Time, stop: Option<Time>) -> u64 {
        (self.span.end.min(stop.unwrap_or(Time::NEVER)) - self.span.start.max(start)).as_nanos()
    }

    fn name(&self, node: usize) -> String {
        self.analysis.plan.nodes[node].name.clone()
    }
}

pub struct Analysis<'a> {
    pub(super) plan: &'a Plan,
    measurements: &'a Measurements,
    /// For a direction and a stream, from when the first receiver behind it starts until the last one stops.
    stream_spans: BTreeMap<(usize, u16), Range<Time>>,
}

impl<'a> Analysis<'a> {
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

    /// `span` must begin and end on edges of the plan's bins.
    pub fn window(&self, span: Range<Time>) -> Window<'_> {
        Window::new(self, span)
    }
}
