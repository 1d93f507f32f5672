//! What only a real kernel can do.

use layercast_model::plan::{FlowPlan, NodeRole, Plan};
use layercast_model::scenario::Shaper;

#[derive(Debug, thiserror::Error)]
#[error("`sim` cannot run `{what}`{location}; use {instead}`--backend local`")]
pub struct Unsupported {
    what: &'static str,
    location: String,
    instead: &'static str,
}

/// Refuses a plan that asks for anything that only a real kernel can do.
pub fn check(plan: &Plan) -> Result<(), Unsupported> {
    let refuse = |what, location: String, instead| Err(Unsupported { what, location, instead });
    let asked_by = |kind: &str, name: &str| format!(", which {kind} `{name}` asks for");
    let tcp = || plan.flows.iter().filter(|flow| flow.is_tcp());
    let mut tcp_hops = tcp().flat_map(FlowPlan::paths).flatten().map(|&hop| &plan.directions[hop]);
    if plan.shaper == Shaper::Netem {
        refuse("shaper: netem", String::new(), "auto or ")
    } else if let Some(node) = plan.nodes.iter().find(|node| matches!(node.role, NodeRole::Kernel)) {
        refuse("router: kernel", asked_by("node", &node.name), "plain or ")
    } else if let Some(program) = plan.programs.first() {
        refuse("run", asked_by("node", &plan.nodes[program.node].name), "")
    } else if let Some(hop) = tcp_hops.find(|hop| hop.capture) {
        refuse("capture", format!(" on link `{}`, since its TCP has no real headers", hop.link), "")
    } else {
        Ok(())
    }
}
