//! A router's links, from which the nodes at their far ends fetch the packets themselves.
//!
//! No timer runs for such a link. The far end asks when the next packet may come, and is told if that becomes sooner.

use super::gap_detector::GapDetector;
use layercast_dataplane::wire::Packet;
use layercast_dataplane::{Link, LinkDriver, Router};
use layercast_model::plan::{NodePlan, StreamPlan};
use layercast_model::units::Time;

pub(super) struct PulledLinks {
    ports: Box<[PulledPort]>,
    /// The ports whose next packet arrives sooner than their far ends expect.
    sooner: Vec<usize>,
}

struct PulledPort {
    /// When the far end expects the next packet. It must be told of one that comes sooner, so zero means that it need not
    /// be told of any.
    awaited: Time,
    /// `None` unless the far end can leave packets on the link until one shows a loss.
    gap_detector: Option<Box<GapDetector>>,
    /// Whether the link's queue has no use for a packet that finds the link idle.
    skips_idle_queue: bool,
}

impl PulledPort {
    #[inline(always)]
    fn urgent_deadline(&self, link: &Link) -> Time {
        match &self.gap_detector {
            Some(detector) => detector.urgent_deadline(link),
            None => link.deadline(),
        }
    }
}

impl LinkDriver for PulledLinks {
    fn new(plan: &NodePlan) -> Self {
        let mut ports = Vec::with_capacity(plan.ports.len());
        for direction in &plan.ports {
            let skips_idle_queue = direction.queue.kind.traits().ignores_idle_link;
            ports.push(PulledPort { awaited: Time::ZERO, gap_detector: None, skips_idle_queue });
        }
        Self { ports: ports.into(), sooner: Vec::new() }
    }

    #[inline(always)]
    fn offer(&mut self, now: Time, port: usize, link: &mut Link, packet: Packet) -> bool {
        let state = &mut self.ports[port];
        let is_taken = match &mut state.gap_detector {
            None => put_on_link(now, link, packet, state.skips_idle_queue),
            Some(detector) => put_on_watched_link(now, link, packet, state.skips_idle_queue, detector),
        };
        if state.awaited != Time::ZERO && state.urgent_deadline(link) < state.awaited {
            state.awaited = Time::ZERO;
            self.sooner.push(port);
        }
        is_taken
    }
}

#[inline(always)]
fn put_on_link(now: Time, link: &mut Link, packet: Packet, skips_idle_queue: bool) -> bool {
    if skips_idle_queue && link.is_idle_at(now) {
        link.transmit(packet);
        return true;
    }
    link.offer(now, packet)
}

/// Shows a link's gap detector each packet that the link takes. Inlined, this would slow the copies to all other links.
#[inline(never)]
fn put_on_watched_link(
    now: Time,
    link: &mut Link,
    packet: Packet,
    skips_idle_queue: bool,
    detector: &mut GapDetector,
) -> bool {
    let kind = detector.kind_of(&packet);
    let is_taken = put_on_link(now, link, packet, skips_idle_queue);
    if is_taken {
        detector.on_accepted(kind);
    }
    is_taken
}

impl PulledLinks {
    /// Takes a port whose next packet arrives sooner than awaited. Each port is named once, until it is awaited again.
    #[inline(always)]
    pub(super) fn take_sooner(&mut self) -> Option<usize> {
        self.sooner.pop()
    }
}

/// The far end of one link of a router.
pub(super) struct FarEnd<'a> {
    link: &'a mut Link,
    state: &'a mut PulledPort,
}

impl<'a> FarEnd<'a> {
    #[inline(always)]
    pub(super) fn of(router: &'a mut Router<PulledLinks>, port: usize) -> Self {
        let (link, driver) = router.link_and_driver(port);
        Self { link, state: &mut driver.ports[port] }
    }

    /// The next packet that has arrived by `until`, and when it did.
    #[inline(always)]
    pub(super) fn fetch(&mut self, until: Time) -> Option<(Time, Packet)> {
        let arrived = self.link.poll(until)?;
        if let Some(detector) = &mut self.state.gap_detector {
            detector.on_taken(1);
        }
        Some(arrived)
    }

    /// Shows `take` all packets that have arrived by `until`, and when each did. The link must have no gap detector.
    #[inline(always)]
    pub(super) fn fetch_all(&mut self, until: Time, take: impl FnMut(Time, &Packet)) {
        self.link.poll_all(until, take);
    }

    /// When the link may next have a packet that cannot wait. If that becomes sooner, [`PulledLinks::take_sooner`] says so.
    #[inline(always)]
    pub(super) fn await_arrival(&mut self) -> Time {
        self.state.awaited = self.state.urgent_deadline(self.link);
        self.state.awaited
    }

    /// When the link may next have a packet, for a far end that wants no word of a change.
    pub(super) fn next_arrival(&self) -> Time {
        self.link.deadline()
    }

    /// Makes [`FarEnd::await_arrival`] leave out the packets of this stream that show no loss. Returns false if the
    /// link cannot tell which those are. The link must not have had a packet yet.
    pub(super) fn watch_for_gaps(&mut self, stream: &StreamPlan) -> bool {
        self.state.gap_detector = GapDetector::new(self.link, stream).map(Box::new);
        self.state.gap_detector.is_some()
    }

    /// Gives back the memory of the packets that have been fetched.
    pub(super) fn shrink_to_fit(&mut self) {
        self.link.shrink_to_fit();
    }
}
