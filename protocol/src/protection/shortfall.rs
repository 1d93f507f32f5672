//! Finds the receivers whose own limits rule out all parity.

use layercast_model::plan::{Protection, Receiver};
use layercast_model::scenario::Control;
use layercast_model::units::{Rate, Time};

/// Why `receiver` can take none of the parity that its stream offers, and the way out.
pub fn why_no_parity(receiver: &Receiver) -> Option<String> {
    let stream = &receiver.stream;
    let is_fixed = receiver.control == Control::Fixed;
    let layers = if is_fixed && receiver.rate.is_some() { receiver.layers.into() } else { stream.layers.len() };
    // The fewest repair groups that the scheme takes, and the least that those cost for each source packet. What
    // `pseudo-arq` takes after a loss may cost next to nothing.
    let (groups, least_share) = match stream.protection {
        Protection::Layered { k, step, .. } => (step, Some(f64::from(step) / f64::from(k))),
        Protection::Epochs { k, epochs: 1, .. } => (1, Some(1.0 / f64::from(k))),
        Protection::Epochs { .. } => (1, Some(1e-6)),
        _ => (1, None),
    };

    let mut soonest = Time::NEVER;
    for place in 0..layers {
        let code = super::code(stream, place);
        if groups > 0 && code.groups() >= groups {
            let block = stream.layers[place].time_for(stream.packet_size) * code.k.into();
            soonest = soonest.min(block + code.wait_for(groups));
        }
    }
    if soonest == Time::NEVER {
        return None;
    }
    if soonest > receiver.latency {
        let (latency, enough) = (receiver.latency, Time::millis(soonest.as_nanos().div_ceil(1_000_000)));
        return Some(format!(
            "the first comes too late for its `latency` of {latency}; raise that to {enough}, or lower `k`"
        ));
    }

    let base = stream.layers[0].as_bps() as f64;
    let least = base * (1.0 + least_share.filter(|_| is_fixed)?);
    let enough = Rate::bps((least / 1000.0).ceil() as u64 * 1000);
    let of_layers: u64 = stream.layer_bps()[..receiver.layers.into()].iter().sum();
    match receiver.rate {
        Some(rate) if (rate.as_bps() as f64) < least => {
            Some(format!("its `rate` of {rate} leaves no room beside the base layer; raise that to {enough} or more"))
        }
        None if (of_layers as f64) < least => Some(format!(
            "without a `rate` it takes no more than its layers' own; give it a `rate` of {enough} or more"
        )),
        _ => None,
    }
}
