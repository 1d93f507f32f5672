//! A run in virtual time, on whichever engine.

use crate::fast::{FastEngine, Threads};
use crate::reference::ReferenceEngine;
use layercast_dataplane::ProgramQuestion;
use layercast_model::plan::Plan;
use layercast_model::samples::{Captured, Measurements};
use layercast_model::units::Time;
use std::io;

/// Which engine makes a run. The choice changes no figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EngineChoice {
    /// The plain engine, without short cuts or threads.
    Reference,
    Fast(Threads),
}

impl EngineChoice {
    pub const ONE_THREAD: Self = Self::Fast(Threads::ONE);
}

pub struct Simulation(RunningEngine);

enum RunningEngine {
    Reference(Box<ReferenceEngine>),
    Fast(Box<FastEngine>),
}

impl Simulation {
    /// Sets up a run, and fails only if a thread cannot be started. The plan must have passed [`crate::check`].
    pub fn new(plan: &Plan, engine: EngineChoice) -> io::Result<Self> {
        // A capture needs whole packets, and the fast engine cuts their payloads short.
        let has_capture = plan.directions.iter().any(|direction| direction.capture);
        Ok(Self(match engine {
            EngineChoice::Fast(threads) if !has_capture => {
                RunningEngine::Fast(Box::new(FastEngine::new(plan, threads)?))
            }
            _ => RunningEngine::Reference(Box::new(ReferenceEngine::new(plan))),
        }))
    }

    /// Runs everything that is due by `until`, or up to the next [`Simulation::question`].
    pub fn advance(&mut self, until: Time) {
        match &mut self.0 {
            RunningEngine::Reference(engine) => engine.advance(until),
            RunningEngine::Fast(engine) => engine.advance(until),
        }
    }

    /// The plan's index of the receiver whose question to a control program the clock waits for, and that question.
    pub fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        match &self.0 {
            RunningEngine::Reference(engine) => engine.question(),
            RunningEngine::Fast(engine) => engine.question(),
        }
    }

    /// Answers the open question, which lets the clock go on. An error says what is wrong with the answer.
    pub fn answer(&mut self, line: &str) -> Result<(), String> {
        match &mut self.0 {
            RunningEngine::Reference(engine) => engine.answer(line),
            RunningEngine::Fast(engine) => engine.answer(line),
        }
    }

    /// Takes the samples after an advance to `now`. Returns the time up to which they are final, which lags while packets
    /// are on their way.
    pub fn collect(&mut self, now: Time) -> Time {
        match &mut self.0 {
            RunningEngine::Reference(engine) => engine.collect(now),
            RunningEngine::Fast(engine) => engine.collect(now),
        }
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        match &mut self.0 {
            RunningEngine::Reference(engine) => engine.take_captured(),
            RunningEngine::Fast(_) => Vec::new(),
        }
    }

    /// All samples that have been collected.
    pub fn finish(self) -> Measurements {
        match self.0 {
            RunningEngine::Reference(engine) => engine.finish(),
            RunningEngine::Fast(engine) => engine.finish(),
        }
    }
}
