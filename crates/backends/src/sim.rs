//! `sim`: steps a simulation until its measurements are complete, and passes its questions to the control programs.

use crate::Observers;
use crate::{BackendError, Watcher};
use anyhow::Context;
use layercast_model::mechanism::ControlProgram;
use layercast_model::plan::{Plan, ReceiverPlan};
use layercast_model::results::Fidelity;
use layercast_model::run_data::{Artifacts, RunData};
use layercast_model::units::Time;
use layercast_processes::{ControlProcess, complaint};
use layercast_sim::{EngineChoice, Simulation, Threads};
use std::collections::BTreeMap;
use std::time::Duration;

/// Samples are collected at fixed virtual times, so the machine's speed has no say in them.
const COLLECT_EVERY: Time = Time::secs(1);
/// The run can be cancelled this many times between two collections.
const STRIDES: u64 = 20;
/// How often the run checks for cancellation while it waits for a control program's answer.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// A plan with fewer nodes has its results worked out on one thread, since that takes only a moment.
const FEWEST_NODES_FOR_THREADS: usize = 1000;

/// A run in virtual time that its caller advances stride by stride.
pub struct VirtualRun {
    simulation: Simulation,
    artifacts: Artifacts,
    /// The end of the last whole stride.
    now: Time,
    settled: Time,
    /// The control programs that this run has started. The caller answers in place of any other control program.
    control_programs: BTreeMap<ControlProgram, ControlProcess>,
    problems: Vec<String>,
}

/// Why a stride has ended.
pub enum StrideOutcome {
    /// The run has reached this time.
    At(Time),
    /// This line waits for the caller's answer.
    Question(String),
    Over,
}

pub(super) fn run(plan: &Plan, engine: EngineChoice, observers: &Observers) -> Result<RunData, BackendError> {
    let mut run = VirtualRun::on_engine(plan, engine, |_| false)?;
    while let StrideOutcome::At(now) = run.stride(plan, observers.watcher) {
        if now.as_nanos().is_multiple_of(COLLECT_EVERY.as_nanos()) {
            (observers.progress)(now);
        }
    }
    let threads = match engine {
        EngineChoice::Reference => 1,
        EngineChoice::Fast(Threads::AtMost(_)) if plan.nodes.len() < FEWEST_NODES_FOR_THREADS => 1,
        EngineChoice::Fast(Threads::AtMost(count) | Threads::Exactly(count)) => count.get(),
    };
    Ok(RunData { threads, ..run.finish() })
}

impl VirtualRun {
    /// Starts the plan's control programs, except those for which `is_callers` says that the caller answers. Every
    /// later call must get the same plan.
    pub fn start(plan: &Plan, is_callers: impl Fn(&ControlProgram) -> bool) -> Result<Self, BackendError> {
        Self::on_engine(plan, EngineChoice::ONE_THREAD, is_callers)
    }

    fn on_engine(
        plan: &Plan,
        engine: EngineChoice,
        is_callers: impl Fn(&ControlProgram) -> bool,
    ) -> Result<Self, BackendError> {
        layercast_sim::check(plan).map_err(BackendError::refused)?;
        let mut run = Self {
            simulation: Simulation::new(plan, engine).context("cannot start threads; try `--threads 1`")?,
            artifacts: Artifacts::default(),
            now: Time::ZERO,
            settled: Time::ZERO,
            control_programs: BTreeMap::new(),
            problems: Vec::new(),
        };
        for program in plan.control_programs().into_iter().filter(|program| !is_callers(program)) {
            match ControlProcess::start(program, &plan.working_directory) {
                Ok(process) => _ = run.control_programs.insert(program.clone(), process),
                Err(problem) => run.problems.push(problem),
            }
        }
        for receiver in &plan.receivers {
            if let Some((process, line)) =
                process_of(&mut run.control_programs, receiver).zip(layercast_dataplane::queries::greeting(receiver))
            {
                process.tell(&line);
            }
        }
        Ok(run)
    }

    /// Advances the run by a twentieth of a second, or up to a question for the caller.
    pub fn stride(&mut self, plan: &Plan, watcher: &Watcher) -> StrideOutcome {
        let until = self.now + COLLECT_EVERY / STRIDES;
        loop {
            if self.settled >= plan.duration() || !self.problems.is_empty() || watcher.is_cancelled() {
                return StrideOutcome::Over;
            }
            self.simulation.advance(until);
            let Some((index, question)) = self.simulation.question() else { break };
            let receiver = &plan.receivers[index];
            let Some(process) = process_of(&mut self.control_programs, receiver) else {
                return StrideOutcome::Question(question.line.clone());
            };
            process.ask(&receiver.name, &question.line);
            if let Err(problem) = consult(process, &mut self.simulation, receiver, watcher) {
                self.problems.push(problem);
            }
        }
        self.now = until;
        if until.as_nanos().is_multiple_of(COLLECT_EVERY.as_nanos()) {
            self.settled = self.simulation.collect(until);
            for packet in self.simulation.take_captured() {
                self.artifacts.capture(packet, plan.duration());
            }
        }
        StrideOutcome::At(until)
    }

    /// Answers the question that [`VirtualRun::stride`] has given. After an error the run is over, and invalid.
    pub fn answer(&mut self, plan: &Plan, line: &str) -> Result<(), String> {
        let (index, _) = self.simulation.question().ok_or("no step is waiting for an answer")?;
        self.simulation.answer(line).map_err(|cause| {
            let problem = format!("the control {}", complaint(&plan.receivers[index].name, line, &cause));
            self.problems.push(problem.clone());
            problem
        })
    }

    pub fn finish(mut self) -> RunData {
        // After a problem or an interrupt, the control programs are killed at once.
        if self.problems.is_empty() && self.simulation.question().is_none() {
            self.problems.extend(self.control_programs.into_values().filter_map(|process| process.finish().err()));
        }
        // Nothing is ever late in virtual time.
        let fidelity = Fidelity { ok: true, lateness_p99_seconds: Some(0.0), host_drops: 0, nodes: Vec::new() };
        let Self { simulation, artifacts, settled, problems, .. } = self;
        RunData { measurements: simulation.finish(), artifacts, settled, fidelity, problems, threads: 1 }
    }
}

fn process_of<'a>(
    all: &'a mut BTreeMap<ControlProgram, ControlProcess>,
    receiver: &ReceiverPlan,
) -> Option<&'a mut ControlProcess> {
    all.get_mut(receiver.control.traits().program.as_ref()?)
}

/// Waits for the answer to the one open question, and hands it to the simulation.
fn consult(
    process: &mut ControlProcess,
    simulation: &mut Simulation,
    receiver: &ReceiverPlan,
    watcher: &Watcher,
) -> Result<(), String> {
    while !watcher.is_cancelled() {
        if let Some(line) = process.take_answer()? {
            simulation.answer(&line).map_err(|cause| process.blame(&complaint(&receiver.name, &line, &cause)))?;
            // Any further line is an error.
            return process.take_answer().map(drop);
        }
        process.wait(LOOK_EVERY);
    }
    Ok(())
}
