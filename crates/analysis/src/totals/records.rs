//! Makes each subject's record of `results.json`: its names from the plan, and its figures from its totals.

use super::window::Window;
use crate::attachments;
use layercast_model::metric::{Scope, StreamTotals};
use layercast_model::plan::{DirectionPlan, FlowPlan, Plan, ReceiverPlan, StreamPlan};
use layercast_model::results::{
    FigureStore, LayerRateResult, LayerResult, LinkResult, ReceiverResult, StreamResult, TrafficResult, TrafficType,
};
use layercast_model::scenario::Shaper;
use layercast_model::units::Time;

pub(super) fn stream(window: &Window, stream: &StreamPlan) -> StreamResult {
    let totals = window.stream(stream);
    StreamResult { name: stream.name.clone(), layers: layer_rates(&totals).collect(), ..Default::default() }
        .with_figures(Scope::Stream, &totals)
}

/// The rate of each of a stream's layers.
pub fn layer_rates(totals: &StreamTotals) -> impl Iterator<Item = LayerRateResult> {
    totals.layer_bps.iter().zip(1..).map(|(&rate_bps, layer)| LayerRateResult { layer, rate_bps })
}

pub(super) fn receiver(plan: &Plan, window: &Window, receiver: &ReceiverPlan) -> ReceiverResult {
    let layer = |place: usize| {
        LayerResult { layer: place as u8 + 1, ..Default::default() }
            .with_figures(Scope::Layer, &window.layer(receiver, place))
    };
    let record = ReceiverResult {
        stream: receiver.stream.name.clone(),
        node: plan.nodes[receiver.node].name.clone(),
        control: receiver.control.name().into(),
        scheme: receiver.stream.scheme.name().into(),
        start_seconds: receiver.start.as_secs_f64(),
        stop_seconds: receiver.stop.map(Time::as_secs_f64),
        recording: attachments::recording(plan, receiver),
        webm: attachments::webm(plan, receiver),
        path: hop_names(plan, &receiver.path),
        layers: (0..receiver.stream.layers.len()).map(layer).collect(),
        ..Default::default()
    };
    record.with_figures(Scope::Receiver, &window.receiver_in_full(receiver))
}

pub(super) fn flow(plan: &Plan, window: &Window, flow: &FlowPlan) -> TrafficResult {
    let record = TrafficResult {
        name: flow.name.clone(),
        kind: TrafficType::of(flow),
        from: plan.nodes[flow.from].name.clone(),
        to: plan.nodes[flow.to].name.clone(),
        start_seconds: flow.start.as_secs_f64(),
        stop_seconds: flow.stop.map(Time::as_secs_f64),
        path: hop_names(plan, &flow.path),
        ..Default::default()
    };
    record.with_figures(Scope::Traffic, &window.flow(flow))
}

/// The record of one direction. `shaper` is what applied the direction's loss and delay.
pub(super) fn link(plan: &Plan, window: &Window, direction: &DirectionPlan, shaper: Shaper) -> LinkResult {
    let record = LinkResult {
        name: direction.link.to_string(),
        from: plan.nodes[direction.from].name.clone(),
        to: plan.nodes[direction.to].name.clone(),
        shaper: Some(shaper),
        ..Default::default()
    };
    record.with_figures(Scope::Link, &window.link(direction))
}

fn hop_names(plan: &Plan, path: &[usize]) -> Vec<String> {
    path.iter().map(|&hop| plan.direction_name(hop)).collect()
}
