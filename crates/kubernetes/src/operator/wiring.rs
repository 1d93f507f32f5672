//! Makes a run's links: veth pairs by the wirer where both ends are on its cluster node, and VXLAN tunnels elsewhere.

use super::credentials::endpoint;
use super::objects::COMPONENT_LABEL;
use super::pods::{self, PodLocation, PodState};
use super::session::{RunSession, persist};
use anyhow::bail;
use k8s_openapi::api::core::v1::Pod;
use kube::api::ListParams;
use kube::{Api, ResourceExt};
use layercast_model::plan::Plan;
use layercast_proto::wire_request::{End, Link};
use layercast_proto::wirer_client::WirerClient;
use layercast_proto::{HelloReply, Tunnel, WireRequest};
use std::collections::BTreeSet;
use std::time::Duration;
use tonic::Code;

const WIRE_TIMEOUT: Duration = Duration::from_secs(120);
const VNIS: u32 = 1 << 24;

/// Makes the veth pairs, and returns the tunnels that each node must make.
pub(super) async fn wire(
    session: &RunSession<'_>,
    plan: &Plan,
    locations: &[PodLocation],
    hellos: &[HelloReply],
) -> anyhow::Result<Vec<Vec<Tunnel>>> {
    let ends = |link: usize| [2 * link, 2 * link + 1];
    let mut veth = BTreeSet::new();
    let node_of = |direction: usize| plan.directions[direction].from;
    for PodLocation { address, machine } in wirers(session).await? {
        let is_within = |&link: &usize| ends(link).iter().all(|&end| locations[node_of(end)].machine == machine);
        let links: Vec<usize> = plan.wires().filter(|link| !veth.contains(link)).filter(is_within).collect();
        if links.is_empty() {
            continue;
        }
        let end = |end: usize| Some(End { mark: hellos[node_of(end)].mark.clone(), direction: end as u32 });
        let request = links.iter().map(|&link| ends(link).map(end)).map(|[near, far]| Link { near, far });
        let refusal = match endpoint("http", address)?.timeout(WIRE_TIMEOUT).connect().await {
            Err(_) => "it cannot be reached".to_owned(),
            Ok(channel) => match WirerClient::new(channel).wire(WireRequest { links: request.collect() }).await {
                Ok(_) => {
                    veth.extend(links);
                    continue;
                }
                Err(status) if status.code() == Code::NotFound => status.message().into(),
                Err(status) => bail!("the wirer on {machine} failed: {}", status.message()),
            },
        };
        session.warn("NoVeth", &format!("links on {machine} use VXLAN, since the wirer made none: {refusal}")).await;
    }

    // The VXLAN identifiers start at random, so that a late packet of another run finds no tunnel at a reused address.
    let first_vni = getrandom::u32()? % VNIS;
    let mut tunnels = vec![Vec::new(); plan.nodes.len()];
    for direction in plan.wires().filter(|link| !veth.contains(link)).flat_map(ends).map(|end| &plan.directions[end]) {
        tunnels[direction.from].push(Tunnel {
            direction: direction.index,
            vni: (first_vni + direction.index / 2) % VNIS,
            remote: locations[direction.to].address.to_string(),
        });
    }
    Ok(tunnels)
}

/// The running wirer pods. Only the operator's own namespace is trusted to hold them.
async fn wirers(session: &RunSession<'_>) -> anyhow::Result<Vec<PodLocation>> {
    let api = Api::<Pod>::default_namespaced(session.client.clone());
    let which = format!("{COMPONENT_LABEL}=wirer");
    let listed = persist(async || api.list(&ListParams::default().labels(&which)).await).await?;
    let location = |pod: &Pod| match pods::state(&pod.name_any(), Some(pod)) {
        PodState::Running(location) => Some(location),
        _ => None,
    };
    Ok(listed.iter().filter_map(location).collect())
}
