//! Finds the receivers whose own limits rule out all parity.

use crate::mechanism::{LeastRepair, StreamInfo, scheme_of};
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::{Rate, Time};

/// Why `receiver` can take none of the parity that its stream offers, and the way out.
pub fn why_no_parity(receiver: &ReceiverPlan) -> Option<String> {
    let least = scheme_of(&receiver.stream.scheme).least_repair();
    let soonest = soonest_repair(receiver, least)?;
    if soonest > receiver.latency {
        let latency = receiver.latency;
        let enough = Time::millis(soonest.as_nanos().div_ceil(1_000_000));
        return Some(format!(
            "the first comes too late for its `latency` of {latency}; raise that to {enough}, or lower `k`"
        ));
    }
    if receiver.control.traits().adapts {
        return None;
    }

    let layer_bps = receiver.stream.step_bps();
    let least_bps = layer_bps[0] as f64 * (1.0 + least.share?);
    let enough = Rate::bps((least_bps / 1000.0).ceil() as u64 * 1000);
    let of_layers: u64 = layer_bps[..receiver.layers.into()].iter().sum();
    match receiver.rate {
        Some(rate) if (rate.as_bps() as f64) < least_bps => {
            Some(format!("its `rate` of {rate} leaves no room beside the base layer; raise that to {enough} or more"))
        }
        None if (of_layers as f64) < least_bps => Some(format!(
            "without a `rate` it takes no more than its layers' own; give it a `rate` of {enough} or more"
        )),
        _ => None,
    }
}

/// The time from the start of a block to the first repair that is of use, on the quickest layer that the receiver may
/// take.
fn soonest_repair(receiver: &ReceiverPlan, least: LeastRepair) -> Option<Time> {
    let stream = StreamInfo(&receiver.stream);
    let layers = if receiver.rate.is_some() { receiver.layers } else { stream.layers() };
    let mut soonest = Time::NEVER;
    for index in 0..usize::from(layers) {
        let code = scheme_of(&receiver.stream.scheme).code(stream, index);
        if least.groups > 0 && code.groups() >= least.groups {
            soonest = soonest.min(stream.slot(index) * code.k.into() + code.wait_for(least.groups));
        }
    }
    (soonest != Time::NEVER).then_some(soonest)
}
