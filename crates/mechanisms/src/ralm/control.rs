//! The receiver: RLM with a Suspended state, in two variants, which are two readings of the paper.
//!
//! The literal one does "all RLM operations", so one stray loss fails a join experiment. Beside TCP the queue drops a
//! packet now and then whatever the streams do, and such a receiver hardly climbs. The assisted one leaves the queue of
//! a RALM router to that router, and sheds a layer by itself only for loss that its own rate causes elsewhere.
//!
//! Behind plain routers both are RLM.

use super::loss_watch::LossWatch;
use crate::rlm::{LevelChangeCause, Rlm};
use layercast_dataplane::mechanism::{
    Checks, Control, ControlKind, Event, ReceiverInfo, Settings, StreamOutline, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// After a router has said that TCP fills its queue, loss is put down to TCP for this long.
const SHARING_LASTS: Time = Time::secs(10);

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// Behind a ralm router, assisted ignores stray losses; literal does all that RLM does. Default assisted.
    reading: Option<RalmVariant>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename = "Reading", rename_all = "lowercase")]
#[schemars(rename = "Reading")]
pub(crate) enum RalmVariant {
    Assisted,
    Literal,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = RalmVariant;
    const IS_SET_ON_STREAM: bool = true;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> RalmVariant {
        self.reading.unwrap_or(RalmVariant::Assisted)
    }
}

impl ControlKind for RalmVariant {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        let is_assisted = receiver.can_be_suspended() && *self == Self::Assisted;
        Box::new(Ralm {
            rlm: Rlm::of(receiver),
            watch: is_assisted.then(|| LossWatch::new(receiver.leave_shows_after())),
            lowest_suspended: None,
            is_congested: false,
            sharing_until: Time::ZERO,
            costs: Vec::new(),
        })
    }

    fn counts_on_routers(&self) -> bool {
        true
    }
}

struct Ralm {
    rlm: Rlm,
    /// Tells congestion from stray loss. It is `None` in the literal variant, and where no router can suspend layers.
    watch: Option<LossWatch>,
    lowest_suspended: Option<u8>,
    /// Whether the recent losses seem to come from a queue that no router looks after ([`Event::Congested`]).
    is_congested: bool,
    sharing_until: Time,
    costs: Vec<u64>,
}

impl Ralm {
    fn on_congestion(&mut self, now: Time) {
        let Some(watch) = &mut self.watch else { return };
        let level = self.rlm.level();
        let cause = LevelChangeCause::Lasting(watch.loss());
        if self.rlm.blames_neighbour(now) {
            watch.start_over(now);
        } else if let Some(lowest) = self.lowest_suspended {
            // Suspended layers bring nothing, and still load every link above the router.
            self.rlm.give_up(now, lowest.min(level), cause);
            watch.start_over(now);
        } else if now < self.sharing_until && !watch.is_heavy() {
            watch.start_over(now);
        } else if level > 1 && self.is_congested {
            // On a link that many share, one leave changes too little to show that the loss is not stray.
            self.rlm.give_up(now, level, cause);
            watch.start_over(now);
        } else if level > 1 {
            self.rlm.give_up(now, level, cause);
            let cost = |level: u8| self.costs[usize::from(level) - 1] as f64;
            watch.check_leave(now, cost(level) / cost(level - 1));
        } else {
            watch.accept_loss();
        }
    }

    /// A receiver joins nothing while a layer is suspended, or while it finds out what a leave has changed.
    fn update_state(&mut self, now: Time) {
        let is_checking = self.watch.as_ref().is_some_and(LossWatch::is_checking);
        self.rlm.set_suspended(now, self.lowest_suspended.is_some() || is_checking);
    }
}

impl Control for Ralm {
    fn level(&self) -> u8 {
        self.rlm.level()
    }

    fn handle(&mut self, now: Time, event: Event) {
        match (event, &mut self.watch) {
            (Event::Suspended(lowest), _) => {
                self.lowest_suspended = lowest;
                self.update_state(now);
            }
            (Event::Dropped(layer), _) => self.rlm.give_up(now, layer, LevelChangeCause::Dropped),
            (Event::Congested(is_congested), _) => self.is_congested = is_congested,
            (Event::Sharing, _) => self.sharing_until = now + SHARING_LASTS,
            (Event::Costs(costs), _) => self.costs = costs.into(),
            (Event::Packet { layer, lost }, Some(watch)) => {
                self.rlm.handle(now, Event::Packet { layer, lost: 0 });
                if watch.on_packet(now, lost) {
                    self.on_congestion(now);
                }
                self.update_state(now);
            }
            _ => self.rlm.handle(now, event),
        }
    }

    fn reason(&self) -> Option<String> {
        self.rlm.reason()
    }

    fn deadline(&self) -> Time {
        self.rlm.deadline()
    }

    fn take_announcement(&mut self) -> Option<u8> {
        self.rlm.take_announcement()
    }

    fn shares_learning(&self) -> bool {
        true
    }
}
