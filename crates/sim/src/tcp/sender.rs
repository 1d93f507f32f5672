//! The sending half of a connection: its window, its retransmissions and its timers.

use super::bbr::{AckInfo, Bbr, RecoveryState};
use super::reordering::ReorderingWindow;
use super::rtt::RttEstimator;
use super::scoreboard::Scoreboard;
use super::segment::{Ack, Ecn, Segment, Stamp};
use super::window::CongestionWindow;
use layercast_model::random::Seed;
use layercast_model::scenario::Congestion;
use layercast_model::units::{Size, Time};

/// What it takes to undo the last recovery, should nothing have been lost after all.
struct UndoState {
    window: CongestionWindow,
    /// The first segment that was unacknowledged when the recovery began.
    first: u64,
    /// The serial of the last transmission before the recovery.
    serial: u64,
    /// The recovery's retransmissions that the receiver has not reported as duplicates.
    unrefuted: u64,
}

enum State {
    Connecting,
    Open,
    /// Until segment `until` is next, the window shrinks in step with deliveries (PRR, RFC 6937).
    Recovery {
        /// Whether only a mark has caused the recovery, and nothing is lost.
        is_for_mark: bool,
        until: u64,
        old_size: u64,
        delivered: u64,
        sent: u64,
    },
    /// After a timeout. `undo` is the last serial and the window from before it, in case it was spurious (RFC 3522).
    Loss {
        until: u64,
        undo: Option<(u64, CongestionWindow)>,
    },
}

pub(super) struct TcpSender {
    state: State,
    window: CongestionWindow,
    /// BBR's state, if that is the congestion control. BBR alone then sets the window's size.
    bbr: Option<Box<Bbr>>,
    scoreboard: Scoreboard,
    /// How many segments the application has written. `u64::MAX` of them never run out.
    written: u64,
    has_ecn: bool,
    /// Whether the next new segment is to say that the window has been cut.
    owes_cwr: bool,
    has_sent_syn: bool,
    /// When pacing lets the next segment go, if the window has room for one.
    send_at: Time,
    rtt: RttEstimator,
    reordering: ReorderingWindow,
    undo: Option<UndoState>,
    timeout_at: Time,
    probe_at: Time,
    reorder_at: Time,
}

impl TcpSender {
    /// A sender that opens its connection with a SYN at `start`.
    pub(super) fn new(congestion: Congestion, start: Time, size: Size, has_ecn: bool, seed: Seed) -> Self {
        Self {
            bbr: (congestion == Congestion::Bbr).then(|| Box::new(Bbr::new(size, seed.named("bbr")))),
            written: 0,
            has_ecn,
            owes_cwr: false,
            has_sent_syn: false,
            send_at: Time::NEVER,
            state: State::Connecting,
            window: CongestionWindow::new(congestion),
            scoreboard: Scoreboard::default(),
            rtt: RttEstimator::default(),
            reordering: ReorderingWindow::default(),
            undo: None,
            timeout_at: start,
            probe_at: Time::NEVER,
            reorder_at: Time::NEVER,
        }
    }

    /// A sender on a connection that the other end has opened.
    pub(super) fn accepted(congestion: Congestion, size: Size, has_ecn: bool, seed: Seed) -> Self {
        Self { state: State::Open, ..Self::new(congestion, Time::NEVER, size, has_ecn, seed) }
    }

    /// Takes so many more segments to send. Returns how many have been written in all.
    pub(super) fn write(&mut self, now: Time, segments: u64) -> u64 {
        self.written = self.written.saturating_add(segments);
        if !matches!(self.state, State::Connecting) {
            self.send_at = self.send_at.min(now);
        }
        self.written
    }

    /// How many segments the other end has acknowledged without a gap.
    pub(super) fn acknowledged(&self) -> u64 {
        self.scoreboard.acknowledged
    }

    pub(super) fn deadline(&self) -> Time {
        self.timeout_at.min(self.probe_at).min(self.reorder_at).min(self.send_at)
    }

    pub(super) fn on_timer(&mut self, now: Time, send: &mut impl FnMut(Segment)) {
        if let State::Connecting = self.state {
            // Linux repeats a SYN without the offer of ECN, in case that is what got it dropped.
            self.has_ecn &= !self.has_sent_syn;
            self.has_sent_syn = true;
            send(Segment::Syn(Stamp { serial: 0, time: now }));
            self.timeout_at = now + self.rtt.timeout();
            self.rtt.back_off();
        } else if self.reorder_at <= now {
            if self.find_losses(now) {
                self.reduce_proportionally(1, false);
            }
            self.fill_window(now, send);
        } else if self.send_at <= now {
            self.fill_window(now, send);
        } else if self.probe_at <= now {
            self.probe_at = Time::NEVER;
            self.timeout_at = now + self.rtt.timeout();
            if !self.has_something_to_send() {
                self.scoreboard.repeat_last();
            }
            if self.has_something_to_send() {
                self.transmit(now, send);
            }
        } else {
            self.time_out(now);
            self.fill_window(now, send);
        }
    }

    pub(super) fn on_segment(&mut self, now: Time, segment: &Segment, send: &mut impl FnMut(Segment)) {
        let advanced = match (segment, &self.state) {
            (Segment::SynAck(stamp), State::Connecting) => {
                self.rtt.sample(now - stamp.time);
                if let Some(bbr) = &mut self.bbr {
                    bbr.on_connected(now, now - stamp.time, self.window.size);
                }
                self.state = State::Open;
                true
            }
            (Segment::Ack(ack), _) => self.on_ack(now, ack),
            _ => return,
        };
        self.fill_window(now, send);
        if advanced {
            self.timeout_at = now + self.rtt.timeout();
        }
        if self.recovery_state() != RecoveryState::Open || self.scoreboard.selectively_acknowledged() > 0 {
            self.probe_at = Time::NEVER;
        } else if advanced {
            self.probe_at = self.timeout_at.min(now + self.rtt.probe_timeout(self.scoreboard.in_flight()));
        }
        if self.scoreboard.acknowledged == self.scoreboard.next && !self.has_something_to_send() {
            self.timeout_at = Time::NEVER;
            self.probe_at = Time::NEVER;
        }
    }

    /// Whether a lost segment or a new one waits to be sent.
    #[inline]
    fn has_something_to_send(&self) -> bool {
        self.scoreboard.next < self.written || self.scoreboard.has_losses()
    }

    fn recovery_state(&self) -> RecoveryState {
        match self.state {
            State::Open | State::Recovery { is_for_mark: true, .. } => RecoveryState::Open,
            State::Recovery { .. } => RecoveryState::Recovering,
            State::Connecting | State::Loss { .. } => RecoveryState::TimedOut,
        }
    }

    /// Takes an acknowledgement, and returns whether the cumulative acknowledgement moved.
    #[inline(always)]
    fn on_ack(&mut self, now: Time, ack: &Ack) -> bool {
        let in_flight_before = self.scoreboard.in_flight();
        let lost_before = self.scoreboard.total_lost;
        let advanced = ack.next > self.scoreboard.acknowledged;
        let news = self.scoreboard.on_ack(ack);
        let delivered = news.delivered;
        self.reordering.has_been_seen |= news.was_reordered;
        self.undo_if_needless(ack, advanced);
        if delivered > 0 {
            self.rtt.sample(now - ack.echo.time);
            self.window.on_rtt(now, ack.echo.time, self.rtt.least);
        }
        let mut recovered = false;
        match &mut self.state {
            State::Recovery { until, .. } if ack.next >= *until => {
                if self.bbr.is_none() {
                    self.window.size = self.window.threshold;
                }
                self.state = State::Open;
                recovered = true;
            }
            State::Loss { until, undo } if advanced => match undo.take() {
                Some((serial, window)) if ack.echo.serial <= serial => {
                    self.scoreboard.undo_mark_all_lost();
                    match &mut self.bbr {
                        Some(bbr) => bbr.undo(),
                        None => self.window = window,
                    }
                    self.state = State::Open;
                }
                _ if ack.next >= *until => self.state = State::Open,
                _ => {}
            },
            _ => {}
        }
        if ack.echoes_mark && matches!(self.state, State::Open) {
            // The cut lasts until a segment is acknowledged that has reported it.
            self.start_recovery(self.scoreboard.next + 1, true);
            self.undo = None;
        }
        let newly_lost = self.find_losses(now);
        let recovery_state = self.recovery_state();
        if let Some(bbr) = &mut self.bbr {
            let ack_info = AckInfo {
                now,
                echo: ack.echo,
                delivered,
                lost: self.scoreboard.total_lost - lost_before,
                total_lost: self.scoreboard.total_lost,
                in_flight_before,
                in_flight: self.scoreboard.in_flight(),
                least_rtt: self.rtt.least,
                recovery_state,
            };
            self.window.size = bbr.on_ack(&ack_info, self.window.size);
            return advanced;
        }
        // As in Linux, a window that the application has not even half filled does not grow.
        let is_unused = !self.has_something_to_send() && 2 * in_flight_before <= self.window.size;
        match self.state {
            State::Recovery { .. } => {
                self.reduce_proportionally(delivered.max(newly_lost.into()), advanced && !newly_lost)
            }
            _ if is_unused => {}
            State::Open if recovered => self.window.grow(now, 1, self.rtt.least),
            // Where segments arrive out of order, Linux takes any delivery as progress.
            State::Open if self.reordering.has_been_seen => self.window.grow(now, delivered, self.rtt.least),
            _ if advanced => self.window.grow(now, delivered, self.rtt.least),
            _ => {}
        }
        advanced
    }

    /// A recovery was needless if all its retransmissions came twice (RFC 3708), or if the first hole was filled by a
    /// segment from before it (RFC 3522).
    fn undo_if_needless(&mut self, ack: &Ack, advanced: bool) {
        if ack.reports_duplicate {
            self.reordering.on_duplicate(self.scoreboard.acknowledged, self.scoreboard.next);
        }
        let Some(undo) = &mut self.undo else { return };
        let is_refuted = ack.reports_duplicate && ack.blocks[0].start >= undo.first && ack.echo.serial > undo.serial;
        undo.unrefuted = undo.unrefuted.saturating_sub(is_refuted.into());
        let was_delayed = advanced && ack.echo.serial <= undo.serial && matches!(self.state, State::Recovery { .. });
        self.reordering.has_been_seen |= was_delayed;
        let is_over = match self.state {
            State::Recovery { until, .. } => ack.next >= until || !self.scoreboard.has_losses(),
            _ => true,
        };
        let is_needless = (is_refuted && undo.unrefuted == 0) || (was_delayed && undo.unrefuted <= 1);
        if let Some(undo) = self.undo.take_if(|_| is_needless && is_over) {
            self.reordering.has_been_seen = true;
            match &mut self.bbr {
                Some(bbr) => bbr.undo(),
                None => self.window.undo(undo.window),
            }
            self.state = State::Open;
        }
    }

    /// Looks for lost segments with RACK, and starts a recovery if need be. Returns whether any are newly lost.
    fn find_losses(&mut self, now: Time) -> bool {
        let open = self.recovery_state() == RecoveryState::Open;
        let patience =
            self.rtt.latest + self.reordering.window(&self.rtt, !open, self.scoreboard.selectively_acknowledged());
        let (found, reorder_at) = self.scoreboard.find_losses(now, patience);
        self.reorder_at = reorder_at;
        if found && open {
            self.probe_at = Time::NEVER;
            self.timeout_at = now + self.rtt.timeout();
            self.reordering.on_recovery();
            if let State::Recovery { until, is_for_mark, .. } = &mut self.state {
                // The window is cut only once for a round trip's marks and losses.
                *until = self.scoreboard.next;
                *is_for_mark = false;
            } else {
                let (first, serial) = (self.scoreboard.acknowledged, self.scoreboard.serial);
                self.undo = Some(UndoState { window: self.window.clone(), first, serial, unrefuted: 0 });
                self.start_recovery(self.scoreboard.next, false);
            }
        }
        found
    }

    fn start_recovery(&mut self, until: u64, is_for_mark: bool) {
        self.state = State::Recovery { is_for_mark, until, old_size: self.window.size, delivered: 0, sent: 0 };
        self.cut();
    }

    fn cut(&mut self) {
        self.owes_cwr = self.has_ecn;
        match &mut self.bbr {
            Some(bbr) => bbr.save_window(self.window.size),
            None => self.window.cut(),
        }
    }

    /// Sets the window during a recovery, by proportional rate reduction (RFC 6937).
    fn reduce_proportionally(&mut self, newly_delivered: u64, may_slow_start: bool) {
        let State::Recovery { old_size, delivered, sent, .. } = &mut self.state else { return };
        if newly_delivered == 0 || self.bbr.is_some() {
            return;
        }
        *delivered += newly_delivered;
        let (in_flight, threshold) = (self.scoreboard.in_flight(), self.window.threshold);
        let allowed = if in_flight > threshold {
            (threshold * *delivered).div_ceil(*old_size).saturating_sub(*sent)
        } else {
            let owed = delivered.saturating_sub(*sent).max(newly_delivered);
            (owed + u64::from(may_slow_start)).min(threshold - in_flight)
        };
        self.window.size = in_flight + allowed.max((*sent == 0).into());
    }

    fn time_out(&mut self, now: Time) {
        let undo = match &mut self.state {
            State::Open => {
                let before = self.window.clone();
                self.cut();
                Some((self.scoreboard.serial, before))
            }
            State::Loss { undo, .. } => undo.take(),
            _ => None,
        };
        self.state = State::Loss { until: self.scoreboard.next, undo };
        self.undo = None;
        self.scoreboard.mark_all_lost();
        self.window.restart();
        if let Some(bbr) = &mut self.bbr {
            bbr.on_timeout(self.scoreboard.total_lost);
        }
        self.rtt.back_off();
        self.timeout_at = now + self.rtt.timeout();
    }

    fn fill_window(&mut self, now: Time, send: &mut impl FnMut(Segment)) {
        self.send_at = Time::NEVER;
        while self.scoreboard.in_flight() < self.window.size && self.has_something_to_send() {
            if let Some(at) = self.bbr.as_ref().map(|bbr| bbr.next_send()).filter(|&at| at > now) {
                self.send_at = at;
                return;
            }
            self.transmit(now, send);
        }
    }

    fn transmit(&mut self, now: Time, send: &mut impl FnMut(Segment)) {
        if let Some(undo) = &mut self.undo {
            undo.unrefuted += u64::from(self.scoreboard.has_losses());
        }
        // RFC 3168, section 6.1.5: a segment that is sent again allows no mark.
        let is_new = !self.scoreboard.has_losses();
        let reports_cut = is_new && std::mem::take(&mut self.owes_cwr);
        let was_idle = self.scoreboard.next == self.scoreboard.acknowledged;
        let (stamp, number) = self.scoreboard.transmit(now);
        if let Some(bbr) = &mut self.bbr {
            bbr.on_send(stamp, was_idle);
        }
        if let State::Recovery { sent, .. } = &mut self.state {
            *sent += 1;
        }
        if number == self.scoreboard.acknowledged {
            self.timeout_at = now + self.rtt.timeout();
        }
        send(Segment::Data(stamp, number, Ecn { allows_marks: self.has_ecn && is_new, is_marked: false, reports_cut }));
    }
}
