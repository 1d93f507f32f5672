//! A guess, before a real-time run, at whether the machine will keep up. The fidelity check of the run itself decides.

use super::crowd;
use layercast_model::plan::Plan;

// The costs below are CPU seconds on a modest machine, about a third slower than that of `docs/speed.md`, so the
// warning comes early.
/// The cost of a packet that passes an end of a link.
const PASSING: f64 = 2.5e-6;
/// The further cost of a packet that passes a host's own IP stack.
const STACK: f64 = 10e-6;
/// The cost of a packet, in place of [`STACK`] and [`WAKING`], for a host that shares a process. Such a host's sockets
/// are never in the cache.
const IN_CROWD: f64 = 12e-6;
/// The cost of waking a node up, which a busy node pays at most [`MOST_WAKINGS`] times a second.
const WAKING: f64 = 20e-6;
const MOST_WAKINGS: f64 = 10_000.0;
/// The share of the cores that a run can use. Packets come in bursts, so the cores cannot be full.
const USABLE: f64 = 0.7;

fn packet_rates(plan: &Plan) -> Vec<f64> {
    plan.loads().iter().map(|load| load.carried).collect()
}

pub(super) fn warning(plan: &Plan, cores: usize) -> Option<String> {
    let rates = packet_rates(plan);
    let mut passing = vec![0.0; plan.nodes.len()];
    for (direction, rate) in plan.directions.iter().zip(&rates) {
        passing[direction.from] += rate;
        passing[direction.to] += rate;
    }
    let mut through_stack = passing.clone();
    for flow in plan.flows.iter().filter(|flow| flow.is_fast()) {
        for (node, hop) in [(flow.from, flow.path.first()), (flow.to, flow.path.last())] {
            through_stack[node] -= hop.map_or(0.0, |&hop| flow.packets_a_second().unwrap_or(0.0).min(rates[hop]));
        }
    }
    let is_in_crowd = crowd::members(plan);
    let need = |node: usize| {
        if is_in_crowd[node] {
            return passing[node] * (PASSING + IN_CROWD);
        }
        let stack = if plan.nodes[node].is_host() { through_stack[node].max(0.0) * STACK } else { 0.0 };
        passing[node] * PASSING + stack + passing[node].min(MOST_WAKINGS) * WAKING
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
        // The router takes in the flow's 500,000 packets and the stream's 100, and sends those on with 10 for the slow
        // host.
        let flood = star(1, "{name: f, type: cbr, from: src, to: v, rate: 4Gbit}");
        assert!(warning(&flood, 64).unwrap().contains("node `core` would handle about 1000210"));
    }
}
