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
/// Agents report at least every five seconds. Counting ticks, and not time, forgives a controller that was itself stopped.
const SILENT_TICKS: u32 = 100;

/// A run as it goes on.
pub struct Live {
    plan: Plan,
    run_metrics: Option<RunMetrics>,
    clients: Vec<Client>,
    gathered: Mutex<Gathered>,
}

/// What the agents have reported so far.
struct Gathered {
    measurements: Measurements,
    artifacts: Artifacts,
    nodes: Vec<Heard>,
}

#[derive(Clone, Default)]
struct Heard {
    settled: Time,
    timing: Timing,
    silent_ticks: u32,
}

impl Live {
    /// The agents must be configured. A run without `run_metrics` is not scraped.
    pub fn new<D>(plan: &Plan, agents: &Agents<D>, run_metrics: Option<RunMetrics>) -> Arc<Self> {
        let mut artifacts = Artifacts::default();
        artifacts.netem.clone_from(&agents.netem);
        let gathered = Gathered {
            measurements: Measurements::default(),
            artifacts,
            nodes: vec![Heard::default(); plan.nodes.len()],
        };
        Arc::new(Self {
            plan: plan.clone(),
            run_metrics,
            clients: agents.clients.clone(),
            gathered: Mutex::new(gathered),
        })
    }

    /// `watch` is told the time of the run as it goes on, and may end it. A run that is scraped also gives its last
    /// page of metrics.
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
            let gathered = self.lock();
            let write = |write: RunMetrics| write(&self.plan, &gathered.measurements, gathered.settled());
            self.run_metrics.map(write).transpose()?.unwrap_or_default()
        };
        metrics_page::gather(&self.clients, own).await
    }

    fn is_over(&self) -> bool {
        let gathered = self.lock();
        let ended = gathered.artifacts.programs.values().filter(|program| program.ended.is_some()).count();
        (gathered.settled() >= self.plan.duration() && ended == self.plan.programs.len())
            || gathered.nodes.iter().any(|heard| fidelity::is_hopeless(&heard.timing, self.plan.max_lateness))
    }

    fn run_data(&self, clocks: &Clocks, lost_agent: Option<String>) -> RunData {
        let mut gathered = self.lock();
        let nodes = gathered.nodes.iter().enumerate();
        let nodes = nodes.map(|(node, heard)| (&*self.plan.nodes[node].name, heard.timing, clocks.error(node)));
        let (mut fidelity, mut problems) = fidelity::judge(nodes, self.plan.max_lateness);
        if let Some(loss) = lost_agent {
            // Its neighbours' failed sends are only a consequence.
            fidelity.ok = false;
            problems = vec![loss];
        }
        let measurements = std::mem::take(&mut gathered.measurements);
        let artifacts = std::mem::take(&mut gathered.artifacts);
        RunData { settled: gathered.settled(), measurements, artifacts, fidelity, problems, threads: 1 }
    }

    fn lock(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Gathered {
    /// Fails if a program could not start.
    fn add(&mut self, plan: &Plan, node: usize, report: Report) -> Result<(), String> {
        for sample in report.samples.into_iter().filter_map(|sample| sample.into_model()) {
            self.measurements.add(sample);
        }
        let timing = report.timing.unwrap_or_default();
        self.nodes[node] = Heard { settled: Time::nanos(report.settled_nanos), timing, silent_ticks: 0 };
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

    /// Returns a node that has been silent for too long.
    fn tick(&mut self) -> Option<usize> {
        for heard in &mut self.nodes {
            heard.silent_ticks += 1;
        }
        self.nodes.iter().position(|heard| heard.silent_ticks > SILENT_TICKS)
    }

    fn settled(&self) -> Time {
        self.nodes.iter().map(|heard| heard.settled).min().unwrap_or_default()
    }
}
