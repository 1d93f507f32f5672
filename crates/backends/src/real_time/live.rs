//! Gathers the agents' reports while a run goes on.

use super::agents::{Agents, Client, Deployment};
use super::{Clocks, fidelity, metrics_page};
use crate::observers::RunMetrics;
use futures_util::StreamExt;
use layercast_model::plan::Plan;
use layercast_model::run_data::{Artifacts, RunData};
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use layercast_proto::{Report, Timing};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(super) const TICK: Duration = Duration::from_millis(100);
/// The ticks of silence after which an agent is lost. Agents report at least every five seconds. Counting ticks, and
/// not time, forgives a controller that was itself stopped.
const SILENT_TICKS: u32 = 100;

/// A run as it goes on.
pub struct LiveRun {
    plan: Plan,
    run_metrics: Option<RunMetrics>,
    clients: Vec<Client>,
    reported: Mutex<ReportedData>,
}

/// What the agents have reported so far.
struct ReportedData {
    measurements: Measurements,
    artifacts: Artifacts,
    nodes: Vec<NodeProgress>,
}

#[derive(Clone, Default)]
struct NodeProgress {
    settled: Time,
    timing: Timing,
    silent_ticks: u32,
}

impl LiveRun {
    /// Prepares a run of `agents`, which must be configured. A run without `run_metrics` is not scraped.
    pub fn new<D>(plan: &Plan, agents: &Agents<D>, run_metrics: Option<RunMetrics>) -> Arc<Self> {
        let mut artifacts = Artifacts::default();
        artifacts.netem.clone_from(&agents.netem);
        let reported = ReportedData {
            measurements: Measurements::default(),
            artifacts,
            nodes: vec![NodeProgress::default(); plan.nodes.len()],
        };
        Arc::new(Self {
            plan: plan.clone(),
            run_metrics,
            clients: agents.clients.clone(),
            reported: Mutex::new(reported),
        })
    }

    /// Starts the agents and gathers their reports until the run ends. `watch` is told the time of the run as it goes
    /// on, and may end it. A run that is scraped also returns its last page of metrics.
    pub async fn run(
        &self,
        mut agents: Agents<impl Deployment>,
        mut clocks: Clocks,
        watch: impl Fn(Time) -> ControlFlow<()>,
    ) -> anyhow::Result<(RunData, Option<String>)> {
        let (start, mut reports) = agents.start(|start, node| clocks.translate(start, node)).await?;
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let gather = async {
            loop {
                tokio::select! {
                    Some((node, report)) = reports.next() => match report {
                        Ok(report) => {
                            let is_done = report.settled_nanos >= self.plan.duration().as_nanos();
                            if let Err(failure) = self.lock().add(&self.plan, node, report) {
                                return Some(failure);
                            }
                            if is_done && self.is_over() {
                                return None;
                            }
                        }
                        Err(status) => return Some(agents.explain(node, &status).await),
                    },
                    _ = ticks.tick() => {
                        if watch(layercast_agent::monotonic_now() - start).is_break() || self.is_over() {
                            return None;
                        }
                        let silent = self.lock().tick();
                        if let Some(node) = silent {
                            let symptom = format!("has been silent for {}s; see that nothing stops or starves it, and run again", (TICK * SILENT_TICKS).as_secs());
                            return Some(agents.deployment.explain(node, &symptom).await);
                        }
                    }
                }
            }
        };
        let lost_agent = tokio::select! {
            lost_agent = gather => lost_agent,
            never = clocks.track(&self.clients, start) => match never {},
        };
        let last_page = if self.run_metrics.is_some() && lost_agent.is_none() { self.page().await.ok() } else { None };
        Ok((self.run_data(&clocks, lost_agent), last_page))
    }

    /// The Prometheus metrics of the run so far.
    pub(super) async fn page(&self) -> anyhow::Result<String> {
        let own = {
            let reported = self.lock();
            let write = |write: RunMetrics| write(&self.plan, &reported.measurements, reported.settled());
            self.run_metrics.map(write).transpose()?.unwrap_or_default()
        };
        metrics_page::gather(&self.clients, own).await
    }

    fn is_over(&self) -> bool {
        let reported = self.lock();
        let ended = reported.artifacts.programs.values().filter(|program| program.ended.is_some()).count();
        (reported.settled() >= self.plan.duration() && ended == self.plan.programs.len())
            || reported.nodes.iter().any(|progress| fidelity::is_hopeless(&progress.timing, self.plan.max_lateness))
    }

    fn run_data(&self, clocks: &Clocks, lost_agent: Option<String>) -> RunData {
        let mut reported = self.lock();
        let nodes = reported.nodes.iter().enumerate();
        let nodes = nodes.map(|(node, progress)| (&*self.plan.nodes[node].name, progress.timing, clocks.error(node)));
        let (mut fidelity, mut problems) = fidelity::judge(nodes, self.plan.max_lateness);
        if let Some(loss) = lost_agent {
            // The lost agent is the only problem to report, since its neighbours' failed sends are a consequence.
            fidelity.ok = false;
            problems = vec![loss];
        }
        let measurements = std::mem::take(&mut reported.measurements);
        let artifacts = std::mem::take(&mut reported.artifacts);
        RunData { settled: reported.settled(), measurements, artifacts, fidelity, problems, threads: 1 }
    }

    fn lock(&self) -> MutexGuard<'_, ReportedData> {
        self.reported.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ReportedData {
    /// Takes in a report of `node`. Fails if a program could not start.
    fn add(&mut self, plan: &Plan, node: usize, report: Report) -> Result<(), String> {
        for sample in report.samples.into_iter().filter_map(|sample| sample.into_model()) {
            self.measurements.add(sample);
        }
        let timing = report.timing.unwrap_or_default();
        self.nodes[node] = NodeProgress { settled: Time::nanos(report.settled_nanos), timing, silent_ticks: 0 };
        for packet in report.captured {
            self.artifacts.capture(packet.into(), plan.duration());
        }
        for news in report.programs {
            let Some(program) = plan.programs.get(news.index as usize) else { continue };
            if !news.failure.is_empty() {
                return Err(format!(
                    "node `{}` cannot run {:?}: {}",
                    plan.nodes[node].name, program.command[0], news.failure
                ));
            }
            let transcript = self.artifacts.programs.entry(news.index).or_default();
            transcript.stdout.extend(news.stdout);
            transcript.stderr.extend(news.stderr);
            transcript.truncated |= news.truncated;
            if let Some(end) = news.end {
                transcript.ended = Some(Time::nanos(end.nanos));
                transcript.stopped = end.stopped;
                transcript.exit_code = end.exit_code;
                transcript.signal = end.signal;
            }
        }
        Ok(())
    }

    /// Counts one more tick of silence for each node. Returns a node that has been silent for too long.
    fn tick(&mut self) -> Option<usize> {
        for progress in &mut self.nodes {
            progress.silent_ticks += 1;
        }
        self.nodes.iter().position(|progress| progress.silent_ticks > SILENT_TICKS)
    }

    fn settled(&self) -> Time {
        self.nodes.iter().map(|progress| progress.settled).min().unwrap_or_default()
    }
}
