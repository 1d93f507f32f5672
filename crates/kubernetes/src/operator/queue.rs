//! The order in which scenarios run, where only so many may at once.

use crate::cluster::Scenario;
use k8s_openapi::jiff::Timestamp;
use kube::ResourceExt;
use std::collections::BTreeSet;
use std::num::NonZero;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// When a scenario was queued, and its UID.
type Ticket = (String, String);

#[derive(Clone)]
pub(super) struct RunQueue {
    room: usize,
    /// The tickets of all queued scenarios, the oldest first. The first `room` of them may run.
    tickets: Arc<Mutex<BTreeSet<Ticket>>>,
}

/// A scenario's slot in the queue, which it keeps until this value is dropped.
pub(super) struct QueueSlot {
    queue: RunQueue,
    ticket: Ticket,
}

impl RunQueue {
    pub(super) fn new(most_at_once: Option<NonZero<usize>>) -> Self {
        Self { room: most_at_once.map_or(usize::MAX, NonZero::get), tickets: Arc::default() }
    }

    /// Queues a scenario. It keeps the position that an earlier operator gave its current generation.
    pub(super) fn join(&self, scenario: &Scenario) -> QueueSlot {
        let current =
            scenario.status.as_ref().filter(|status| Some(status.observed_generation) == scenario.metadata.generation);
        let earlier = current.map(|status| status.queued_at.clone()).filter(|time| !time.is_empty());
        let time = earlier.unwrap_or_else(|| format!("{:.9}", Timestamp::now()));
        let ticket = (time, scenario.uid().unwrap_or_default());
        self.tickets().insert(ticket.clone());
        QueueSlot { queue: self.clone(), ticket }
    }

    pub(super) fn waiting(&self) -> usize {
        self.tickets().len().saturating_sub(self.room)
    }

    fn tickets(&self) -> MutexGuard<'_, BTreeSet<Ticket>> {
        self.tickets.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl QueueSlot {
    pub(super) fn time(&self) -> &str {
        &self.ticket.0
    }

    /// How many scenarios must finish before this one may run.
    pub(super) fn behind(&self) -> usize {
        (self.queue.tickets().range(..=&self.ticket).count()).saturating_sub(self.queue.room)
    }
}

impl Drop for QueueSlot {
    fn drop(&mut self) {
        self.queue.tickets().remove(&self.ticket);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_place_from_an_earlier_operator_goes_before_new_ones_unless_the_spec_was_edited() {
        let queue = RunQueue::new(NonZero::new(1));
        let join = |uid: &str, generation: i64| {
            let status = json!({"observedGeneration": 1, "queuedAt": "2020-01-01T00:00:00.000000000Z"});
            let scenario = json!({"metadata": {"uid": uid, "generation": generation}, "status": status});
            queue.join(&serde_json::from_value(scenario).unwrap())
        };
        let (edited, also_edited, kept) = (join("a", 2), join("b", 2), join("c", 1));
        assert_eq!([kept.behind(), edited.behind(), also_edited.behind(), queue.waiting()], [0, 1, 2, 2]);
        drop(kept);
        assert_eq!([edited.behind(), also_edited.behind()], [0, 1]);
    }
}
