//! One thread's share of a run: its region, in step with the others.

use crate::fast::layout::INSTANT;
use crate::fast::mailbox::{Mailbox, ThreadEnded};
use crate::fast::region::Region;
use layercast_model::samples::{Measurements, Sample};
use layercast_model::units::Time;
use std::sync::{Arc, Mutex, PoisonError};

/// The number of samples that are added to the measurements at a time, so that the threads seldom wait for each other.
const SAMPLES_AT_A_TIME: usize = 256;

pub(super) struct Worker {
    pub region: Region,
    pub mailbox: Mailbox,
    /// See [`crate::fast::partition::Partition::window`].
    pub window: Time,
    /// All regions have run up to here.
    pub reached: Time,
    pub measurements: Arc<Mutex<Measurements>>,
}

/// What is left to do after a thread has added up its counters.
pub(super) struct CollectedSamples {
    /// The samples are final up to here.
    pub settled: Time,
    /// See [`layercast_model::samples::Subject::is_rationed`].
    pub rationed: Vec<Sample>,
}

impl Worker {
    /// Runs everything that is due by `until`. All threads of a run must call this with the same time.
    pub(super) fn advance(&mut self, until: Time) -> Result<(), ThreadEnded> {
        if self.mailbox.regions() == 1 {
            self.region.advance(until, until);
        } else {
            while let start = self.exchange()?
                && start <= until
            {
                self.reached = until.min(start + self.window - INSTANT);
                self.region.advance(self.reached, until);
            }
        }
        if self.region.question().is_none() {
            self.region.take_batches_if_due(until);
        }
        Ok(())
    }

    /// Swaps the packets that arrive within a window from now. Returns when the next window begins, which skips the time in
    /// which no region has anything to do.
    fn exchange(&mut self) -> Result<Time, ThreadEnded> {
        let mut by_region = Vec::new();
        by_region.resize_with(self.mailbox.regions(), Vec::new);
        let next_arrival = self.region.export(self.reached + self.window, &mut by_region);
        let next_export = if next_arrival == Time::NEVER { Time::NEVER } else { next_arrival - self.window };
        let deadline = self.region.deadline().min(next_export);
        self.mailbox.exchange(deadline, by_region, |crossing| self.region.import(crossing))
    }

    pub(super) fn collect(&mut self, now: Time) -> CollectedSamples {
        let mut counters = Vec::new();
        let mut rationed = Vec::new();
        let settled = self.region.collect(now, &mut |sample| {
            if sample.subject.is_rationed() {
                rationed.push(sample);
            } else {
                counters.push(sample);
            }
            if counters.len() == SAMPLES_AT_A_TIME {
                move_into(&self.measurements, &mut counters);
            }
        });
        move_into(&self.measurements, &mut counters);
        CollectedSamples { settled, rationed }
    }
}

/// Adds the samples in their order, under one lock.
pub(super) fn move_into(measurements: &Mutex<Measurements>, samples: &mut Vec<Sample>) {
    let mut measurements = measurements.lock().unwrap_or_else(PoisonError::into_inner);
    for sample in samples.drain(..) {
        measurements.add(sample);
    }
}
