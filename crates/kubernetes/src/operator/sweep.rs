//! A sweep in virtual time, whose runs are handed out to the pods of some Jobs.
//!
//! A run that is lost with its pod goes back into the queue, and the Job replaces the pod.

use super::credentials::Credentials;
use super::inputs::InputFiles;
use super::objects;
use super::pods::{self, PodState};
use super::session::RunSession;
use crate::cluster::{Phase, files};
use anyhow::{Context, bail, ensure};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use kube::ResourceExt;
use layercast_analysis::words::count;
use layercast_backends::Backend;
use layercast_experiment::Failure;
use layercast_experiment::sweep::{self, Axes, Grid, SweepRun};
use layercast_model::input::Document;
use layercast_model::results::Verdict;
use layercast_model::scenario::Spec;
use layercast_model::units::Time;
use layercast_proto::worker_client::WorkerClient;
use layercast_proto::{MAX_MESSAGE_BYTES, SimulateRequest};
use layercast_report::run_files;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::path::Path;
use std::time::{Duration, Instant};

const DEFAULT_JOBS: u32 = 4;
/// A run that is lost with this many pods is taken to be the cause, and ends the sweep.
const MOST_LOSSES: u8 = 3;
/// The limit on a sweep's results, since all sweeps share the operator's scratch space.
const MOST_BYTES: usize = 1 << 30;

struct RunDispatcher<'a> {
    session: &'a RunSession<'a>,
    credentials: Credentials,
    inputs: &'a InputFiles,
    /// One of the Jobs, which are all alike.
    job: k8s_openapi::api::batch::v1::Job,
    /// The runs still to be made, each with how often it has been lost.
    queue: RefCell<VecDeque<(&'a SweepRun<'a>, u8)>>,
    all: usize,
    done: Cell<usize>,
    bytes: Cell<usize>,
    /// How many workers are making a run.
    working: Cell<usize>,
}

/// Saves the sweep in `folder`, and returns its worst verdict with the tally.
pub(super) async fn run(
    session: &RunSession<'_>,
    document: Document,
    spec: &Spec,
    inputs: &InputFiles,
    folder: &Path,
) -> Result<(Verdict, String), Failure> {
    let grid = Grid::new(document, &Axes::default(), super::worker::check)?;
    session.status.borrow_mut().backend = Backend::Sim.name().into();
    sweep::clear(folder, &layercast_experiment::InputPaths::default())?;
    sweep::mark(folder, Backend::Sim, layercast_backends::EngineChoice::ONE_THREAD)?;
    let runs = SweepRun::all(&grid, folder);
    let settings = spec.kubernetes.clone().unwrap_or_default();
    let credentials = Credentials::new(&session.run)?;
    let jobs = settings.jobs.unwrap_or(DEFAULT_JOBS).min(runs.len() as u32);
    for number in 1..=jobs {
        let job = objects::create(session, &objects::worker(session, number, &settings)?).await?;
        if number == 1 {
            objects::create(session, &objects::secret(session, &credentials, &job)?).await?;
        }
    }
    let dispatcher = RunDispatcher {
        session,
        credentials,
        inputs,
        job: objects::worker(session, 1, &settings)?,
        queue: RefCell::new(runs.iter().map(|run| (run, 0)).collect()),
        all: runs.len(),
        done: Cell::new(0),
        bytes: Cell::new(0),
        working: Cell::new(0),
    };
    let layout = format!("{} in {}, in virtual time", count(runs.len(), "run"), count(jobs as usize, "Job"));
    dispatcher.until_done(&layout, pods::start_timeout(&settings)).await?;
    conclude(&grid, folder, Backend::Sim)
}

/// Judges the runs in `folder`, and saves the sweep's own files. Returns its worst verdict with the tally.
pub(super) fn conclude(grid: &Grid, folder: &Path, backend: Backend) -> Result<(Verdict, String), Failure> {
    let (summary, cases, tally) = sweep::judge(grid, folder, backend);
    layercast_report::sweep_files::save(folder, &grid.as_scenario(), &summary, &cases)?;
    Ok((tally.worst(), tally.to_string()))
}

impl RunDispatcher<'_> {
    async fn until_done(&self, layout: &str, timeout: Time) -> anyhow::Result<()> {
        let (mut shifts, mut engaged) = (FuturesUnordered::new(), BTreeSet::new());
        let mut looks = tokio::time::interval(pods::LOOK_EVERY * 2);
        let mut last_work = (Instant::now(), 0);
        while self.done.get() < self.all && !self.session.is_stopped() {
            tokio::select! {
                Some((pod, ended)) = shifts.next() => {
                    engaged.remove(&pod);
                    let () = ended?;
                    continue;
                }
                _ = looks.tick() => {}
            }
            let mut trouble = None;
            let listed = pods::list(self.session).await?;
            if listed.is_empty() {
                trouble = objects::refusal_of_pod(self.session, &self.job).await;
            }
            for pod in listed {
                let name = pod.name_any();
                match pods::state(&name, Some(&pod)) {
                    PodState::Running(location) if !self.queue.borrow().is_empty() && engaged.insert(name.clone()) => {
                        shifts.push(async move { (name.clone(), self.work(&name, location.address).await) });
                    }
                    PodState::Stuck(words) | PodState::Ended(words) => trouble = Some(words),
                    _ => {}
                }
            }
            if self.working.get() > 0 || self.done.get() > last_work.1 {
                last_work = (Instant::now(), self.done.get());
                self.session.announce(Phase::Running, layout).await;
            } else if last_work.0.elapsed() > Duration::from(timeout) {
                bail!("no pod has taken a run for {timeout}: {}", trouble.unwrap_or("see the Jobs' Events".into()));
            } else if let Some(words) = trouble.filter(|_| self.done.get() == 0) {
                self.session.announce(Phase::Pending, &words).await;
            }
        }
        Ok(())
    }

    /// Hands runs to one pod until none are left, or the pod is lost.
    async fn work(&self, pod: &str, address: IpAddr) -> anyhow::Result<()> {
        let Ok(channel) = self.credentials.connect(address).await else { return Ok(()) };
        let mut worker = WorkerClient::new(channel).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let next = || self.queue.borrow_mut().pop_front();
        let mut given = BTreeSet::new();
        while let Some((run, losses)) = next() {
            let scenario = run.scenario().map_err(|failure| anyhow::anyhow!(failure.message))?;
            let mut request = SimulateRequest { scenario: scenario.clone(), ..SimulateRequest::default() };
            let document = Document::parse("a run", scenario.as_bytes());
            for name in document.iter().flat_map(|document| files::videos(&document.value()["spec"])) {
                if given.insert(name.clone()) {
                    request.videos.insert(name.clone(), std::fs::read(self.inputs.place_of(&name))?);
                }
            }
            self.working.update(|working| working + 1);
            let reply = worker.simulate(request).await;
            self.working.update(|working| working - 1);
            let results = match reply {
                Ok(reply) => reply.into_inner().results,
                Err(status) if losses + 1 == MOST_LOSSES => {
                    let hint = "if they ran out of memory, raise `kubernetes.resources`";
                    bail!(
                        "seed {} was lost with {MOST_LOSSES} pods, the last {pod}: {}; {hint}",
                        run.seed,
                        status.message()
                    );
                }
                Err(_) => {
                    self.queue.borrow_mut().push_front((run, losses + 1));
                    self.session.warn("PodLost", &format!("pod {pod} was lost, and another repeats its run")).await;
                    return Ok(());
                }
            };
            self.bytes.update(|bytes| bytes + results.len());
            ensure!(self.bytes.get() < MOST_BYTES, "the runs' results take over 1 GiB; split the sweep");
            let results = serde_json::from_slice(&results).with_context(|| format!("pod {pod} has another version"))?;
            run_files::save_run(&run.folder, &scenario, &results, None, false)?;
            self.done.update(|done| done + 1);
            self.session.set_progress(self.done.get() as f64 / self.all as f64);
        }
        Ok(())
    }
}
