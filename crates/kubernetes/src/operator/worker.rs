//! The worker pod. In a sweep's Job it simulates the runs that the operator hands it, and as a reader it reads files
//! from a volume.

use anyhow::{Context, bail};
use layercast_backends::Watcher;
use layercast_backends::{Backend, Observers};
use layercast_experiment::{Failure, source};
use layercast_proto::worker_server::{Worker, WorkerServer};
use layercast_proto::{MAX_MESSAGE_BYTES, ReadReply, ReadRequest, SimulateReply, SimulateRequest};
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use tonic::service::Routes;
use tonic::{Request, Response, Status};

struct WorkerService;

pub fn serve(address: IpAddr, credentials: &Path) -> anyhow::Result<()> {
    let runtime = layercast_backends::runtime()?;
    let service = WorkerServer::new(WorkerService).max_decoding_message_size(MAX_MESSAGE_BYTES);
    let served = runtime.block_on(layercast_agent::serve_run(Routes::new(service), address, credentials));
    runtime.shutdown_background();
    served?;
    // The worker ends with an error, since a Job replaces only a pod that failed.
    bail!("the worker was told to end")
}

#[tonic::async_trait]
impl Worker for WorkerService {
    async fn simulate(&self, request: Request<SimulateRequest>) -> Result<Response<SimulateReply>, Status> {
        let made = tokio::task::spawn_blocking(|| simulate(request.into_inner())).await;
        let made = made.map_err(|error| Status::internal(error.to_string()))?;
        Ok(Response::new(SimulateReply { results: made.map_err(|failure| Status::invalid_argument(failure.message))? }))
    }

    async fn read(&self, request: Request<ReadRequest>) -> Result<Response<ReadReply>, Status> {
        let path = find(Path::new(super::objects::VOLUME), &request.into_inner().path);
        let path = path.ok_or_else(|| Status::not_found("it is no file of the volume"))?;
        if path.metadata()?.len() >= MAX_MESSAGE_BYTES as u64 {
            return Err(Status::out_of_range("it has over 1 GiB"));
        }
        Ok(Response::new(ReadReply { contents: std::fs::read(path)? }))
    }
}

/// Finds a file on the volume. An absolute path is one of the author's machine, so its longest suffix that the volume
/// has is taken.
fn find(volume: &Path, name: &str) -> Option<PathBuf> {
    let mut ends: Vec<&str> = name.match_indices('/').map(|(place, _)| &name[place + 1..]).collect();
    if !name.starts_with('/') {
        ends = vec![name];
    }
    let mut found = ends.into_iter().filter_map(|end| volume.join(end).canonicalize().ok());
    found.find(|path| path.starts_with(volume) && path.is_file())
}

/// Refuses what a worker cannot run, or must not: it has the operator's image, in which no author may start a program.
pub(super) fn check(plan: &layercast_model::plan::Plan) -> Result<(), Failure> {
    if let Some(receiver) = plan.receivers.iter().find(|receiver| receiver.control.traits().program.is_some()) {
        let name = &receiver.name;
        return Err(Failure::input(format!("a sweep's Jobs cannot run the program of {name}; use `--backend sim`")));
    }
    Ok(Backend::Sim.check(plan)?)
}

fn simulate(request: SimulateRequest) -> Result<Vec<u8>, Failure> {
    let folder = std::env::temp_dir();
    for (name, video) in request.videos {
        std::fs::write(source::place_of(&folder, &name), video).context("cannot keep a video")?;
    }
    let plan = source::for_cluster("the scenario", &request.scenario, &folder)?.check()?.plan;
    check(&plan)?;
    let observers = Observers { progress: &|_| {}, metrics: None, watcher: &Watcher::default() };
    let results = layercast_experiment::Testbed::on(Backend::Sim).measure(&plan, &observers)?;
    Ok(serde_json::to_vec(&results).context("cannot write the results")?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_found_by_its_path_or_the_end_of_an_absolute_one_and_only_on_the_volume() {
        let scratch = tempfile::tempdir().unwrap();
        let volume = scratch.path().canonicalize().unwrap().join("volume");
        std::fs::create_dir_all(volume.join("clips")).unwrap();
        for file in ["clips/a", "a", "../outside"] {
            std::fs::write(volume.join(file), "").unwrap();
        }
        for name in ["clips/a", "/work/clips/a"] {
            assert_eq!(find(&volume, name), Some(volume.join("clips/a")));
        }
        for name in ["other/a", "../outside", "/../outside", "clips"] {
            assert_eq!(find(&volume, name), None, "{name}");
        }
    }
}
