//! The smallest mechanisms that get stuck, or that poll their receivers.

use layercast::mechanism::{
    self, Action, Checks, Choice, Choices, Code, CongestionResponse, Control, ControlKind, Event, Feedback, GroupRates,
    Leb, Message, Occupancy, Packet, Planner, ReceiverContext, ReceiverInfo, ReceiverPart, RouterKind, SchemeKind,
    SenderContext, SenderPart, Settings, Situation, StreamInfo, StreamOutline, SuspensionPolicy, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;

layercast::register![
    mechanism::control::<StuckControl>("stuck"),
    mechanism::control::<OldPoll>("oldpoll"),
    mechanism::scheme::<PollScheme>("poll"),
    mechanism::router::<StuckRouter>("stuck"),
];

/// When a stuck mechanism is due, for ever.
const STUCK_AT: Time = Time::secs(2);
const QUESTION: u8 = 20;
const ANSWER: u8 = 21;

/// Makes these settings their own planned form.
macro_rules! planned_as_written {
    ($($settings:ty: $outline:ty),*) => {$(
        impl Settings for $settings {
            type Outline = $outline;
            type Planned = Self;

            fn plan(self, _: &$outline, _: &mut Checks) -> Self {
                self
            }
        }
    )*};
}

planned_as_written!(StuckControl: StreamOutline, OldPoll: StreamOutline, PollScheme: StreamOutline, StuckRouter: ());

/// A control and a planner that take the base layer, and whose deadline never changes.
struct BaseLayer {
    deadline: Time,
}

impl Control for BaseLayer {
    fn level(&self) -> u8 {
        1
    }

    fn handle(&mut self, _: Time, _: Event) {}

    fn deadline(&self) -> Time {
        self.deadline
    }
}

impl Planner for BaseLayer {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(situation.lowest(1, |_| Choice::default()))
    }

    fn deadline(&self) -> Time {
        self.deadline
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct StuckControl {}

impl ControlKind for StuckControl {
    fn control(&self, _: ReceiverInfo) -> Box<dyn Control> {
        Box::new(BaseLayer { deadline: STUCK_AT })
    }
}

/// A control that polls its receivers by the hooks of 57a1fd9.
#[derive(Serialize, Deserialize, JsonSchema)]
struct OldPoll {}

impl ControlKind for OldPoll {
    fn control(&self, _: ReceiverInfo) -> Box<dyn Control> {
        Box::new(BaseLayer { deadline: Time::NEVER })
    }

    fn answers_sender(&self) -> bool {
        true
    }

    fn sender_part(&self, _: StreamInfo, _: &[&Code]) -> Option<Box<dyn SenderPart>> {
        Some(Box::new(Poller::default()))
    }

    fn receiver_part(&self, _: ReceiverInfo) -> Option<Box<dyn ReceiverPart>> {
        Some(Box::new(Responder { due: Time::NEVER }))
    }
}

/// A scheme without repair that polls its receivers.
#[derive(Serialize, Deserialize, JsonSchema)]
struct PollScheme {
    /// Which of its state machines is stuck: `planner` or `sender`.
    #[serde(default)]
    stuck: String,
}

impl SchemeKind for PollScheme {
    fn code(&self, _: StreamInfo, _: usize) -> Code {
        Code::none()
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(BaseLayer { deadline: if self.stuck == "planner" { STUCK_AT } else { Time::NEVER } })
    }

    fn feedback(&self) -> Option<&dyn Feedback> {
        Some(self)
    }
}

impl Feedback for PollScheme {
    fn sender_part(&self, _: StreamInfo, _: &[&Code]) -> Box<dyn SenderPart> {
        Box::new(Poller { is_stuck: self.stuck == "sender", ..Poller::default() })
    }

    fn receiver_part(&self, _: ReceiverInfo) -> Option<Box<dyn ReceiverPart>> {
        Some(Box::new(Responder { due: Time::NEVER }))
    }
}

/// Asks all receivers once a second, and counts their answers.
#[derive(Default)]
struct Poller {
    asked_at: Time,
    /// How long after the question each answer has come.
    answers: Vec<Time>,
    is_stuck: bool,
}

impl SenderPart for Poller {
    fn deadline(&self) -> Time {
        if self.is_stuck { STUCK_AT } else { self.asked_at + Time::secs(1) }
    }

    fn on_timer(&mut self, now: Time, sender: &mut dyn SenderContext) {
        if self.asked_at > Time::ZERO {
            let answers = std::mem::take(&mut self.answers);
            sender.count_round(answers.len() as u64, answers.first().copied(), answers.len() as u64);
        }
        self.asked_at = now;
        sender.multicast(Message { subtype: QUESTION, body: Vec::new() });
    }

    fn on_message(&mut self, now: Time, message: &Message) -> bool {
        self.answers.push(now - self.asked_at);
        message.subtype == ANSWER
    }
}

/// Answers each question at once.
struct Responder {
    due: Time,
}

impl ReceiverPart for Responder {
    fn deadline(&self) -> Time {
        self.due
    }

    fn on_timer(&mut self, now: Time, receiver: &mut dyn ReceiverContext) {
        if self.due <= now {
            self.due = Time::NEVER;
            receiver.answer(Message { subtype: ANSWER, body: Vec::new() });
        }
    }

    fn on_message(&mut self, now: Time, message: &Message) -> bool {
        self.due = now;
        message.subtype == QUESTION
    }
}

/// A router that suspends the last group that was joined, and then wants a review for ever.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct StuckRouter {
    #[serde(skip)]
    group: Option<Ipv4Addr>,
}

impl RouterKind for StuckRouter {
    fn warden(&self) -> Box<dyn SuspensionPolicy> {
        Box::new(Self::default())
    }
}

impl SuspensionPolicy for StuckRouter {
    fn add(&mut self, _: Time, group: Ipv4Addr, _: Leb, _: GroupRates) -> bool {
        self.group = Some(group);
        false
    }

    fn remove(&mut self, _: Ipv4Addr) {}

    fn suspended(&self) -> usize {
        0
    }

    fn on_packet(&mut self, _: Time, _: &Packet, _: Occupancy) -> bool {
        self.group.is_some()
    }

    fn relieve(&mut self, _: Time, _: Time, _: GroupRates) -> CongestionResponse {
        CongestionResponse { action: self.group.take().map(|group| (Action::Suspend, group)), sharing: Vec::new() }
    }

    fn deadline(&mut self, _: Time) -> Time {
        STUCK_AT
    }

    fn review(&mut self, _: Time, _: Occupancy, _: GroupRates) -> Vec<(Action, Ipv4Addr)> {
        Vec::new()
    }
}
