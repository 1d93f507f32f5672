//! The pod of a sweep's Job: makes the runs that the operator hands it, in virtual time.

use anyhow::{Context, bail};
use layercast_proto::worker_server::{Worker, WorkerServer};
use layercast_proto::{MAX_MESSAGE_BYTES, SimulateReply, SimulateRequest};
use layercast_runner::backend::{Audience, Backend};
use layercast_runner::{Failure, Watcher, source};
use std::net::IpAddr;
use std::path::Path;
use tonic::service::Routes;
use tonic::{Request, Response, Status};

struct Service;

pub fn serve(address: IpAddr, credentials: &Path) -> anyhow::Result<()> {
    let runtime = layercast_runner::runtime()?;
    let service = WorkerServer::new(Service).max_decoding_message_size(MAX_MESSAGE_BYTES);
    let served = runtime.block_on(layercast_agent::serve_run(Routes::new(service), address, credentials));
    runtime.shutdown_background();
    served?;
    // A Job replaces only a pod that failed.
    bail!("the worker was told to end")
}

#[tonic::async_trait]
impl Worker for Service {
    async fn simulate(&self, request: Request<SimulateRequest>) -> Result<Response<SimulateReply>, Status> {
        let made = tokio::task::spawn_blocking(|| simulate(&request.into_inner().scenario)).await;
        let made = made.map_err(|error| Status::internal(error.to_string()))?;
        Ok(Response::new(SimulateReply { results: made.map_err(|failure| Status::invalid_argument(failure.message))? }))
    }
}

/// Refuses what a worker cannot run, or must not: it has the operator's image, in which no author may start a program.
pub(super) fn check(plan: &layercast_model::plan::Plan) -> Result<(), Failure> {
    if let Some(receiver) = plan.receivers.iter().find(|receiver| receiver.control.traits().adviser.is_some()) {
        let name = &receiver.name;
        return Err(Failure::input(format!("a sweep's Jobs cannot run the program of {name}; use `--backend sim`")));
    }
    Backend::Sim.check(plan)
}

fn simulate(scenario: &str) -> Result<Vec<u8>, Failure> {
    let plan = source::for_cluster("the scenario", scenario)?.check()?.plan;
    check(&plan)?;
    let audience = Audience { progress: &|_| {}, metrics: None, watcher: &Watcher::default() };
    let results = layercast_runner::Testbed::on(Backend::Sim).measure(&plan, &audience)?;
    Ok(serde_json::to_vec(&results).context("cannot write the results")?)
}
