//! A guess, before a real-time run, at whether the machine will keep up. Fidelity has the last word.

use layercast_model::plan::{Pattern, Plan, Receiver};
use layercast_model::units::Size;
use std::collections::BTreeMap;

// CPU seconds on a modest machine, about a third slower than that of `docs/speed.md`, so the warning comes early.
/// For a packet that passes an end of a link.
const PASSING: f64 = 4e-6;
/// On top, for one that passes a host's own IP stack.
const STACK: f64 = 9e-6;
/// For waking a node up, which a busy one does only so often.
const WAKING: f64 = 20e-6;
const MOST_WAKINGS: f64 = 10_000.0;
/// Packets come in bursts, so the cores cannot be full.
const USABLE: f64 = 0.7;
const ACK: Size = Size::bytes(52);

/// Packets a second.
pub(super) struct Load {
    pub offered: f64,
    pub carried: f64,
}

fn packet_rates(plan: &Plan) -> Vec<f64> {
    by_direction(plan).iter().map(|load| load.carried).collect()
}

/// The load of each direction, if all flows and receivers run at once. Programs are left out.
pub(super) fn by_direction(plan: &Plan) -> Vec<Load> {
    let capacities: Vec<f64> =
        plan.directions.iter().map(|direction| direction.highest_rate().as_bps() as f64).collect();
    let per_second = |bps: f64, size: Size| bps / 8.0 / f64::from(size.as_bytes());
    // Bits and packets.
    let mut loads = vec![(0.0, 0.0); plan.directions.len()];
    let mut add =
        |hop: usize, bps: f64, size: Size| loads[hop] = (loads[hop].0 + bps, loads[hop].1 + per_second(bps, size));
    // Receivers share a stream's bits on a direction, unless they take a copy of their own or different versions.
    let mut streams: BTreeMap<(usize, u16, Option<u32>), f64> = BTreeMap::new();
    for receiver in &plan.receivers {
        let narrowest = receiver.path.iter().map(|&hop| capacities[hop]).fold(f64::MAX, f64::min);
        let mut bps = wanted_bps(receiver).min(if receiver.control.traits().adapts { narrowest } else { f64::MAX });
        let version = receiver.stream.is_simulcast.then_some(receiver.layers.into());
        let copy = if receiver.is_unicast { Some(u32::MAX - receiver.index) } else { version };
        for &hop in &receiver.path {
            streams.entry((hop, receiver.stream.index, copy)).and_modify(|most| *most = most.max(bps)).or_insert(bps);
            bps = bps.min(capacities[hop]);
        }
    }
    for ((hop, stream, _), bps) in streams {
        add(hop, bps, plan.streams[usize::from(stream)].packet_size);
    }
    for flow in &plan.flows {
        let share = |&hop: &usize| capacities[hop] / plan.directions[hop].sharers.len().max(1) as f64;
        let mut bps = match flow.pattern {
            Pattern::Constant(rate) | Pattern::OnOff { rate, .. } => rate.as_bps() as f64,
            Pattern::Tcp(_) => flow.path.iter().map(share).fold(f64::MAX, f64::min),
        };
        for &hop in &flow.path {
            add(hop, bps, flow.packet_size);
            bps = bps.min(capacities[hop]);
            if let Pattern::Tcp(_) = flow.pattern {
                add(
                    plan.directions[hop].opposite(),
                    per_second(bps, flow.packet_size) / 2.0 * f64::from(ACK.as_bytes()) * 8.0,
                    ACK,
                );
            }
        }
    }
    let load = |(&(bps, packets), capacity): (&(f64, f64), f64)| Load {
        offered: packets,
        carried: packets * (capacity / bps).min(1.0),
    };
    loads.iter().zip(capacities).map(load).collect()
}

fn wanted_bps(receiver: &Receiver) -> f64 {
    let stream = &receiver.stream;
    let layers = if receiver.control.traits().adapts { stream.layers.len() } else { receiver.layers.into() };
    let markup = 1.0 + stream.scheme.traits().steady_overhead.unwrap_or(0.0);
    let bps = stream.step_bps()[..layers].iter().sum::<u64>() as f64 * markup;
    receiver.rate.map_or(bps, |most| bps.min(most.as_bps() as f64))
}

pub(super) fn warning(plan: &Plan, cores: usize) -> Option<String> {
    let rates = packet_rates(plan);
    let mut passing = vec![0.0; plan.nodes.len()];
    for (direction, rate) in plan.directions.iter().zip(&rates) {
        passing[direction.from] += rate;
        passing[direction.to] += rate;
    }
    let need = |node: usize| {
        let each = PASSING + if plan.nodes[node].is_host() { STACK } else { 0.0 };
        passing[node] * each + passing[node].min(MOST_WAKINGS) * WAKING
    };
    let busiest = (0..passing.len()).max_by(|&a, &b| need(a).total_cmp(&need(b)))?;
    let total: f64 = (0..passing.len()).map(need).sum();
    let cause = if need(busiest) > 1.0 {
        let name = &plan.nodes[busiest].name;
        let packets = passing[busiest];
        format!("node `{name}` would handle about {packets:.0} packets a second, more than its one thread is likely to")
    } else if total / USABLE > cores as f64 {
        let packets = rates.iter().sum::<f64>();
        let needed = (total / USABLE).ceil();
        format!(
            "the links would carry about {packets:.0} packets a second, which takes some {needed} cores, not {cores}"
        )
    } else {
        return None;
    };
    Some(format!("{cause}; if the run turns out invalid, lower the rates or use `--backend sim`"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use layercast_model::input::Document;

    fn star(receivers: u32, traffic: &str) -> Plan {
        let text = format!(
            "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {{name: s}}\nspec:
  duration: 1s
  nodes: {{src: {{}}, core: {{router: plain}}, slow: {{}}, v: {{count: {receivers}}}}}
  links: [{{between: [src, core], rate: 10Gbit}}, {{between: [core, slow], rate: 80kbit}}, {{between: [core, v], rate: 10Gbit}}]
  streams: [{{name: s, sender: src, layers: [400kbit, 400kbit], receivers: [{{nodes: [slow, v]}}]}}]
  traffic: [{traffic}]"
        );
        Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan
    }

    #[test]
    fn a_stream_counts_once_on_a_link_and_no_link_carries_more_than_it_can() {
        assert_eq!(packet_rates(&star(2, "")), [100.0, 0.0, 10.0, 0.0, 100.0, 0.0, 100.0, 0.0]);
    }

    #[test]
    fn many_nodes_need_cores_and_one_busy_node_is_named() {
        assert_eq!(warning(&star(10, ""), 1), None);
        assert!(warning(&star(1000, ""), 2).unwrap().contains("about 100110 packets a second"));
        assert_eq!(warning(&star(1000, ""), 16), None);
        let flood = star(1, "{name: f, type: cbr, from: src, to: v, rate: 4Gbit}");
        assert!(warning(&flood, 64).unwrap().contains("node `v-1` would handle about 500100"));
    }
}
