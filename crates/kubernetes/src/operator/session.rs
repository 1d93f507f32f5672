//! One attempt at one generation of a scenario, as its status and its Events tell it.
//!
//! The status names the run that owns it, and each write is conditional on what was read. So a run that has been
//! superseded, by an edit or by another operator, can never leave its verdict on the new one.

use super::log::warn;
use super::queue::QueueSlot;
use super::shared::Operator;
use crate::cluster::{Condition, Phase, STOP_ANNOTATION, Scenario, Status, plain};
use k8s_openapi::jiff::Timestamp;
use kube::api::PostParams;
use kube::runtime::events::{Event, EventType, Recorder, Reporter};
use kube::{Api, Client, Resource, ResourceExt};
use layercast_analysis::words::count;
use layercast_experiment::names::fit_name;
use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

const SYNC_EVERY: Duration = Duration::from_secs(1);
/// How often a queued scenario's status is synced. Many may wait in the queue, and little changes for them.
const QUEUED_SYNC_EVERY: Duration = Duration::from_secs(4);
const LOOK_AT_QUEUE_EVERY: Duration = Duration::from_millis(200);
const HEARTBEAT_EVERY: Duration = Duration::from_secs(10);
/// How often `persist` tries a call. A run's results are worth waiting this long for an API server that is restarting.
const TRIES: u32 = 60;
/// The API's limit on an Event's note. `MESSAGE_BYTES` is our own limit on a status's message.
const NOTE_BYTES: usize = 1024;
const MESSAGE_BYTES: usize = 32_768;

pub(super) struct RunSession<'a> {
    pub operator: &'a Operator,
    pub client: Client,
    /// The scenario as it was when this run claimed it.
    pub scenario: Scenario,
    /// The run's ID, which is random and so differs from that of any other attempt.
    pub run: String,
    pub status: RefCell<Status>,
    /// How many sets of pods this run has used and deleted so far.
    pub rounds: Cell<u32>,
    stopped: Cell<bool>,
    written: Cell<Instant>,
    recorder: Recorder,
}

#[derive(PartialEq)]
enum ClaimState {
    Current,
    Superseded,
}

impl<'a> RunSession<'a> {
    /// Claims a scenario by writing a new run's ID into its status. Returns `None` if it needs no run after all.
    pub(super) async fn claim(
        operator: &'a Operator,
        listed: &Scenario,
        slot: &QueueSlot,
    ) -> anyhow::Result<Option<Self>> {
        let client = Client::try_from(operator.config.clone())?;
        let api = Api::<Scenario>::namespaced(client.clone(), &namespace(listed));
        let name = listed.name_any();
        let current = api.get_opt(&name).await.map_err(plain)?;
        let Some(mut scenario) = current.filter(|current| current.uid() == listed.uid() && !current.is_finished())
        else {
            return Ok(None);
        };
        let old = scenario.status.take().unwrap_or_default();
        let generation = scenario.metadata.generation.unwrap_or(1);
        let sweep_as = scenario.spec["kubernetes"]["sweepAs"].as_str().unwrap_or("jobs");
        let mut status = Status {
            mode: if scenario.spec["sweep"].is_null() { "run".into() } else { format!("sweep/{sweep_as}") },
            queued_at: slot.time().into(),
            message: Status::STARTING.into(),
            observed_generation: generation,
            run: format!("{:08x}", getrandom::u32()?),
            attempt: if old.observed_generation == generation { old.attempt } else { 0 },
            results: old.results,
            conditions: old.conditions,
            ..Status::default()
        };
        stamp(&mut status);
        scenario.status = Some(status.clone());
        match api.replace_status(&name, &PostParams::default(), &scenario).await {
            Err(kube::Error::Api(refusal)) if refusal.is_conflict() => return Ok(None),
            written => written.map_err(plain)?,
        };
        let reporter =
            Reporter { controller: "layercast.dev/operator".into(), instance: Some(operator.args.pod.clone()) };
        Ok(Some(Self {
            operator,
            recorder: Recorder::new(client.clone(), reporter),
            client,
            scenario,
            run: status.run.clone(),
            status: RefCell::new(status),
            rounds: Cell::new(0),
            stopped: Cell::new(false),
            written: Cell::new(Instant::now()),
        }))
    }

    pub(super) fn api<K>(&self) -> Api<K>
    where
        K: Resource<Scope = k8s_openapi::NamespaceResourceScope, DynamicType = ()>,
    {
        Api::namespaced(self.client.clone(), &namespace(&self.scenario))
    }

    /// The prefix of the names of the objects that this run makes.
    pub(super) fn stem(&self) -> String {
        let round = if self.rounds.get() > 0 { format!("-{}r", self.rounds.get()) } else { String::new() };
        format!("{}-{}{round}", fit_name(&self.scenario.name_any(), 30), self.run)
    }

    /// Waits until the run may start or is stopped, and counts the attempt. Returns false if it has been superseded.
    pub(super) async fn await_turn(&self, slot: &QueueSlot) -> anyhow::Result<bool> {
        let mut synced: Option<Instant> = None;
        while slot.behind() > 0 && !self.is_stopped() {
            if synced.is_none_or(|synced| synced.elapsed() > QUEUED_SYNC_EVERY) {
                self.status.borrow_mut().message = format!("queued behind {}", count(slot.behind(), "scenario"));
                if self.sync().await.ok() == Some(ClaimState::Superseded) {
                    return Ok(false);
                }
                synced = Some(Instant::now());
            }
            tokio::time::sleep(LOOK_AT_QUEUE_EVERY).await;
        }
        {
            let mut status = self.status.borrow_mut();
            status.attempt += 1;
            status.message = Status::STARTING.into();
        }
        Ok(persist(async || self.sync().await).await? == ClaimState::Current)
    }

    /// Whether the user has asked for the run to end.
    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.get()
    }

    pub(super) fn set_progress(&self, share: f64) {
        self.status.borrow_mut().progress = format!("{:.0}%", (share.clamp(0.0, 1.0) * 100.0).floor());
    }

    /// Sets the status's phase and message, and posts an Event if either has changed.
    pub(super) async fn announce(&self, phase: Phase, message: &str) {
        let message = &message[..message.floor_char_boundary(MESSAGE_BYTES)];
        let is_fine = {
            let mut status = self.status.borrow_mut();
            if (status.phase, &*status.message) == (phase, message) {
                return;
            }
            status.phase = phase;
            status.message = message.into();
            !status.is_stuck() && matches!(phase, Phase::Pending | Phase::Running | Phase::Passed)
        };
        self.post(if is_fine { EventType::Normal } else { EventType::Warning }, &format!("{phase:?}"), message).await;
    }

    pub(super) async fn warn(&self, reason: &str, note: &str) {
        self.post(EventType::Warning, reason, note).await;
    }

    /// Keeps the status up to date. Returns once the scenario is gone, is edited, or belongs to another run.
    pub(super) async fn keep(&self) {
        // The experiment does not need the API server, so a failed sync does not end it.
        while self.sync().await.ok() != Some(ClaimState::Superseded) {
            tokio::time::sleep(SYNC_EVERY).await;
        }
    }

    pub(super) async fn finish(&self, phase: Phase, message: &str) -> anyhow::Result<()> {
        // A superseded run reports nothing. Its pods may have failed only because the scenario was deleted.
        if persist(async || self.sync().await).await? == ClaimState::Superseded {
            return Ok(());
        }
        self.announce(phase, message).await;
        persist(async || self.sync().await).await.map(drop)
    }

    async fn sync(&self) -> kube::Result<ClaimState> {
        let (api, name) = (self.api::<Scenario>(), self.scenario.name_any());
        let is_ours = |current: &Scenario| {
            current.status.as_ref().is_some_and(|status| status.run == self.run)
                && current.metadata.generation == self.scenario.metadata.generation
                && current.metadata.deletion_timestamp.is_none()
        };
        let Some(mut current) = api.get_opt(&name).await?.filter(is_ours) else { return Ok(ClaimState::Superseded) };
        let stop = current.annotations().get(STOP_ANNOTATION).and_then(|generation| generation.parse().ok());
        self.stopped.update(|stopped| stopped || stop == current.metadata.generation);
        if current.status.as_ref() != Some(&self.status.borrow()) || self.written.get().elapsed() > HEARTBEAT_EVERY {
            stamp(&mut self.status.borrow_mut());
            current.status = Some(self.status.borrow().clone());
            api.replace_status(&name, &PostParams::default(), &current).await?;
            self.written.set(Instant::now());
        }
        Ok(ClaimState::Current)
    }

    async fn post(&self, kind: EventType, reason: &str, note: &str) {
        warn(format_args!("{}/{}: {reason}: {}", namespace(&self.scenario), self.scenario.name_any(), headline(note)));
        let note = Some(note[..note.floor_char_boundary(NOTE_BYTES)].into());
        // The recorder takes Events of one reason and action for repeats, whatever their notes.
        let action = format!("Report{}", Timestamp::now().as_millisecond());
        let event = Event { type_: kind, reason: reason.into(), note, action, secondary: None };
        // A failure to post is ignored, since the status has the same words.
        _ = self.recorder.publish(&event, &self.scenario.object_ref(&())).await;
    }
}

/// Repeats a call until it succeeds, or is refused for good.
pub(super) async fn persist<T>(call: impl AsyncFn() -> kube::Result<T>) -> anyhow::Result<T> {
    let mut tries = 1;
    loop {
        let outcome = call().await;
        let may_pass = outcome.as_ref().is_err_and(|error| match error {
            kube::Error::Api(refusal) => refusal.is_conflict() || refusal.code == 429 || refusal.code >= 500,
            _ => true,
        });
        if !may_pass || tries == TRIES {
            return outcome.map_err(plain);
        }
        tries += 1;
        tokio::time::sleep(SYNC_EVERY).await;
    }
}

fn namespace(scenario: &Scenario) -> String {
    scenario.namespace().unwrap_or_default()
}

fn headline(message: &str) -> &str {
    message.lines().next().unwrap_or_default()
}

/// Sets the heartbeat, and the conditions that follow from the phase.
fn stamp(status: &mut Status) {
    status.heartbeat = Timestamp::now().strftime("%Y-%m-%dT%H:%M:%SZ").to_string();
    let (passed, finished) = match status.phase {
        Phase::Pending | Phase::Running => ("Unknown", "False"),
        Phase::Passed => ("True", "True"),
        _ => ("False", "True"),
    };
    let condition = |(kind, value): (&str, &str)| {
        let unchanged = status.conditions.iter().find(|old| old.kind == kind && old.status == value);
        Condition {
            kind: kind.into(),
            status: value.into(),
            reason: format!("{:?}", status.phase),
            message: headline(&status.message).into(),
            observed_generation: status.observed_generation,
            last_transition_time: unchanged.map_or(&status.heartbeat, |old| &old.last_transition_time).clone(),
        }
    };
    status.conditions = [("Passed", passed), ("Finished", finished)].map(condition).into();
}
