//! A receiver's states, timers and shared learning.

use layercast_dataplane::mechanism::{Control, Dimension, Event, Generator, ReceiverInfo, Seed, Time};
use rand::RngExt;

// Times are in seconds.
const JOIN_MIN: f64 = 5.0;
const JOIN_MAX: f64 = 60.0;
const BACK_OFF: f64 = 2.0;
const RELAXATION: f64 = 0.75;
const FIRST_DETECTION: f64 = 5.0;
const FIRST_DEVIATION: f64 = 2.0;
const GAIN: f64 = 0.25;
pub(crate) const LOSS_THRESHOLD: f64 = 0.25;
const PACKETS_TO_MEASURE: u64 = 10;

// Every receiver hears every announcement, so their number would grow with the square of the audience. As in RTCP
// (RFC 3550, section 6.2) they share a fixed rate, which a small audience never reaches.
/// The time that one announcement of a layer uses up of the shared rate.
const ANNOUNCEMENT_TIME: Time = Time::millis(200);
/// A receiver keeps silent while more than this is used up in advance. The others have then just heard of a trial.
const ANNOUNCEMENT_BURST: Time = Time::secs(2);
/// The most time that can be used up in advance. Many receivers may announce before they hear each other, and the
/// silence after that must be shorter than a trial.
const MOST_ANNOUNCED_AHEAD: Time = Time::secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum RlmState {
    Steady,
    Hysteresis,
    Measure {
        received: u64,
        lost: u64,
    },
    Drop,
    /// RALM's addition: no joins and no leaves.
    Suspended,
}

#[derive(Debug, Clone, Copy)]
struct Level {
    join_interval: f64,
    /// When anyone last joined this level.
    joined: Option<Time>,
    /// When the last experiment at this level began that could be to blame for our losses.
    trial: Option<Time>,
    /// The announcements of this level have used up their rate until this time.
    announced_until: Time,
}

/// Why the level has last changed.
#[derive(Debug, Clone, Copy)]
pub(crate) enum LevelChangeCause {
    Experiment,
    /// A join experiment failed. The fields are the packets lost, and the seconds since it began.
    Failed(u64, f64),
    /// This share of packets was lost in the Measure state.
    Measured(f64),
    /// RALM has seen a lasting loss of this share.
    Lasting(f64),
    /// A RALM router has dropped the group.
    Dropped,
}

pub(crate) struct Rlm {
    cause: LevelChangeCause,
    state: RlmState,
    level: u8,
    /// The state of each level, indexed by level. Entry 0 is not used.
    levels: Vec<Level>,
    /// How long congestion takes to show, and the deviation of that.
    detection: f64,
    deviation: f64,
    /// When the highest layer was joined, until it delivers a packet.
    awaited_since: Option<Time>,
    join_timer: Time,
    detection_timer: Time,
    /// The layer of an experiment that the others have yet to hear of.
    announcement: Option<u8>,
    random: Generator,
}

impl Rlm {
    pub(crate) fn of(receiver: ReceiverInfo) -> Self {
        Self::new(receiver.start(), receiver.layers(), receiver.stream().layers(), receiver.seed().named("rlm"))
    }

    fn new(start: Time, level: u8, layers: u8, seed: Seed) -> Self {
        let mut rlm = Self {
            cause: LevelChangeCause::Experiment,
            state: RlmState::Steady,
            level,
            levels: vec![
                Level { join_interval: JOIN_MIN, joined: None, trial: None, announced_until: Time::ZERO };
                usize::from(layers) + 1
            ],
            detection: FIRST_DETECTION,
            deviation: FIRST_DEVIATION,
            awaited_since: Some(start),
            join_timer: Time::NEVER,
            detection_timer: Time::NEVER,
            announcement: None,
            random: seed.generator(),
        };
        rlm.arm_join_timer(start);
        rlm
    }

    pub(crate) fn set_suspended(&mut self, now: Time, suspended: bool) {
        if suspended != (self.state == RlmState::Suspended) {
            self.enter(now, if suspended { RlmState::Suspended } else { RlmState::Steady });
            // The wait for a suspended layer says nothing of how long a join takes.
            self.awaited_since = self.awaited_since.map(|_| now);
        }
    }

    /// Leaves `layer` and those above it, as after a failed experiment.
    pub(crate) fn give_up(&mut self, now: Time, layer: u8, cause: LevelChangeCause) {
        if (2..=self.level).contains(&layer) {
            self.back_off(layer);
            self.level = layer;
            self.drop_layer(now, cause);
        }
    }

    /// Whether another receiver is trying a higher layer. That experiment has then failed, for us too.
    pub(crate) fn blames_neighbour(&mut self, now: Time) -> bool {
        let blamed = self.blamed(now).filter(|&level| level > self.level);
        if let Some(level) = blamed {
            self.back_off(level);
        }
        blamed.is_some()
    }

    /// The highest level with a recent experiment.
    fn blamed(&self, now: Time) -> Option<u8> {
        self.levels.iter().rposition(|level| self.is_recent(now, level.trial)).map(|level| level as u8)
    }

    fn at(&mut self, level: u8) -> &mut Level {
        &mut self.levels[usize::from(level)]
    }

    fn is_recent(&self, now: Time, then: Option<Time>) -> bool {
        then.is_some_and(|then| (now - then).as_secs_f64() < self.detection + 2.0 * self.deviation)
    }

    fn enter(&mut self, now: Time, state: RlmState) {
        self.state = state;
        let deviations = match state {
            RlmState::Suspended => {
                self.detection_timer = Time::NEVER;
                return;
            }
            RlmState::Measure { .. } => 1.5 + f64::from(self.level) / 2.0,
            _ => 1.5,
        };
        // Repeated instant failures must not shrink the timer to nothing.
        self.detection_timer =
            now + Time::from_secs_f64(self.detection + deviations * self.deviation).max(Time::millis(1));
    }

    /// Sets the join timer to T/2 plus an exponential time of mean T, cut off at 4T. T is the next level's join
    /// interval.
    fn arm_join_timer(&mut self, now: Time) {
        self.join_timer = self.levels.get(usize::from(self.level) + 1).map_or(Time::NEVER, |next| {
            let exponential = -libm::log(1.0 - self.random.random::<f64>() * (1.0 - libm::exp(-4.0)));
            now + Time::from_secs_f64(next.join_interval * (0.5 + exponential))
        });
    }

    fn on_join_timer(&mut self, now: Time) {
        let busy = self.levels[..=usize::from(self.level)].iter().any(|level| self.is_recent(now, level.joined));

        match self.awaited_since {
            _ if self.state != RlmState::Steady || busy => {}
            Some(since) if (now - since).as_secs_f64() > self.detection => {
                self.detection = 1.2 * (now - since).as_secs_f64()
            }
            Some(_) => {}
            None => {
                self.level += 1;
                self.cause = LevelChangeCause::Experiment;
                let level = self.at(self.level);
                level.joined = Some(now);
                level.trial = Some(now);
                let may_announce = level.announced_until <= now + ANNOUNCEMENT_BURST;
                self.awaited_since = Some(now);
                self.announcement = may_announce.then_some(self.level);
            }
        }
        self.arm_join_timer(now);
    }

    fn on_detection_timer(&mut self, now: Time) {
        if self.state == RlmState::Steady {
            let level = self.at(self.level);
            level.join_interval = (level.join_interval * RELAXATION).max(JOIN_MIN);
        }
        let measure = RlmState::Measure { received: 0, lost: 0 };
        self.enter(now, if self.state == RlmState::Hysteresis { measure } else { RlmState::Steady });
    }

    fn on_packet(&mut self, now: Time, layer: u8, gap: u64) {
        if layer == self.level {
            self.awaited_since = None;
        }
        match &mut self.state {
            RlmState::Steady if gap > 0 => self.on_loss_while_steady(now, gap),
            RlmState::Measure { received, lost } => {
                *received += 1;
                *lost += gap;
                let loss = *lost as f64 / (*lost + *received) as f64;
                if gap > 0 && *received >= PACKETS_TO_MEASURE && loss > LOSS_THRESHOLD {
                    self.drop_layer(now, LevelChangeCause::Measured(loss));
                }
            }
            _ => {}
        }
    }

    fn on_loss_while_steady(&mut self, now: Time, gap: u64) {
        let blamed = self.blamed(now);
        if let Some(level) = blamed {
            self.back_off(level);
        }
        if blamed == Some(self.level) {
            let took = (now - self.at(self.level).trial.unwrap_or(now)).as_secs_f64();
            self.deviation += GAIN * ((took - self.detection).abs() - self.deviation);
            self.detection += GAIN * (took - self.detection);
            return self.drop_layer(now, LevelChangeCause::Failed(gap, took));
        }
        if blamed == Some(self.level + 1) {
            self.arm_join_timer(now);
        }
        let suspect = self.is_recent(now, self.levels[usize::from(self.level)].joined);
        self.enter(now, if suspect { RlmState::Measure { received: 0, lost: 0 } } else { RlmState::Hysteresis });
    }

    fn back_off(&mut self, level: u8) {
        let interval = (self.at(level).join_interval * BACK_OFF).min(JOIN_MAX);
        for above in &mut self.levels[usize::from(level)..] {
            above.join_interval = above.join_interval.max(interval);
        }
    }

    fn drop_layer(&mut self, now: Time, cause: LevelChangeCause) {
        self.cause = cause;
        self.level = (self.level - 1).max(1);
        self.awaited_since = None;
        self.enter(now, RlmState::Drop);
        if self.join_timer == Time::NEVER {
            self.arm_join_timer(now);
        }
    }

    fn on_announcement(&mut self, now: Time, layer: u8) {
        if let Some(level) = self.levels.get_mut(usize::from(layer)).filter(|_| layer > 0) {
            level.announced_until =
                (level.announced_until.max(now) + ANNOUNCEMENT_TIME).min(now + MOST_ANNOUNCED_AHEAD);
            level.joined = Some(now);
            if layer > self.level {
                level.trial = Some(now);
            }
        }
    }
}

impl Control for Rlm {
    fn level(&self) -> u8 {
        self.level
    }

    fn reason(&self) -> Option<String> {
        let interval = |level: u8| self.levels.get(usize::from(level)).map_or(0.0, |level| level.join_interval);
        let cause = match self.cause {
            LevelChangeCause::Experiment => {
                return Some(format!("a join experiment, with a join interval of {:.0} s", interval(self.level)));
            }
            LevelChangeCause::Failed(1, seconds) => format!("1 packet lost, {seconds:.1} s into the join experiment"),
            LevelChangeCause::Failed(lost, seconds) => {
                format!("{lost} packets lost, {seconds:.1} s into the join experiment")
            }
            LevelChangeCause::Measured(loss) => format!("{} loss, which is above 25%", Dimension::Share.show(loss)),
            LevelChangeCause::Lasting(loss) => format!("a lasting loss of {}", Dimension::Share.show(loss)),
            LevelChangeCause::Dropped => "a router has dropped the group".into(),
        };
        Some(format!("{cause}; the join interval is now {:.0} s", interval(self.level + 1)))
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Packet { layer, lost } => self.on_packet(now, layer, lost),
            Event::Announcement(layer) => self.on_announcement(now, layer),
            Event::Timer if self.detection_timer <= now => self.on_detection_timer(now),
            Event::Timer if self.join_timer <= now => self.on_join_timer(now),
            _ => {}
        }
    }

    fn deadline(&self) -> Time {
        self.join_timer.min(self.detection_timer)
    }

    fn take_announcement(&mut self) -> Option<u8> {
        self.announcement.take()
    }

    fn shares_learning(&self) -> bool {
        true
    }
}

#[cfg(test)]
#[path = "tests.rs"]
mod tests;
