//! The hosts that share processes on `local`, since waking one for each copy of a packet would cost more than the copy.

use layercast_model::plan::Plan;

const FEWEST_TO_SHARE: usize = 50;

/// For each node, whether it shares a process. The hosts that only receive do, if there are enough of them.
pub(super) fn members(plan: &Plan) -> Vec<bool> {
    let mut is_light: Vec<bool> = plan.nodes.iter().map(|node| node.is_host()).collect();
    let senders = plan.streams.iter().map(|stream| stream.sender);
    let ends_of_flows = plan.flows.iter().flat_map(|flow| [flow.from, flow.to]);
    for node in senders.chain(ends_of_flows).chain(plan.programs.iter().map(|program| program.node)) {
        is_light[node] = false;
    }
    if is_light.iter().filter(|&&is_light| is_light).count() < FEWEST_TO_SHARE {
        is_light.fill(false);
    }
    is_light
}
