//! The DaemonSet's service, which joins pods of its cluster node by veth pairs.
//!
//! It trusts no caller, and needs no credentials: it touches only namespaces whose secret [marks](crate::mark) the
//! caller knows, and gives them nothing but links to each other.

use crate::wiring::{self, LinkEnd};
use crate::{mark, pod};
use layercast_proto::wire_request::End;
use layercast_proto::wirer_server::{Wirer, WirerServer};
use layercast_proto::{POD_PORT, WireReply, WireRequest};
use std::net::IpAddr;
use std::os::fd::AsFd;
use tonic::{Request, Response, Status};

/// The limit on a direction's index: twice the most links of a scenario.
const DIRECTIONS: u32 = 1_000_000;

struct WirerService;

pub fn serve_wirer(address: IpAddr) -> anyhow::Result<()> {
    // A single blocking thread serves one request at a time.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(1).build()?;
    runtime.block_on(async {
        let service = WirerServer::new(WirerService);
        tokio::select! {
            served = tonic::transport::Server::builder().serve((address, POD_PORT).into(), service) => Ok(served?),
            ended = pod::terminated() => Ok(ended?),
        }
    })
}

#[tonic::async_trait]
impl Wirer for WirerService {
    async fn wire(&self, request: Request<WireRequest>) -> Result<Response<WireReply>, Status> {
        let wired = tokio::task::spawn_blocking(|| wire(&request.into_inner())).await;
        wired.map_err(|error| Status::internal(error.to_string()))?.map(|()| Response::new(WireReply {}))
    }
}

fn wire(request: &WireRequest) -> Result<(), Status> {
    let marked = mark::find_all().map_err(|error| Status::not_found(format!("it cannot see the pods: {error}")))?;
    let place = |end: &Option<End>| {
        let end = end.as_ref().filter(|end| end.direction < DIRECTIONS);
        let end = end.ok_or_else(|| Status::invalid_argument("a link needs two ends"))?;
        match marked.get(&end.mark).map(Vec::as_slice) {
            Some([only]) => Ok(LinkEnd { namespace: only.as_fd(), direction: end.direction }),
            _ => Err(Status::not_found("it sees no such pod on its node")),
        }
    };
    let links = request.links.iter().map(|link| Ok([place(&link.near)?, place(&link.far)?]));
    wiring::wire(&links.collect::<Result<Vec<_>, Status>>()?).map_err(|error| Status::internal(format!("{error:#}")))
}
