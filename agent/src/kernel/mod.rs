//! What a node leaves to the kernel: loss and delay to netem, and on a kernel router the forwarding, rate and queues.

mod ecn;
mod forwarding;
mod netlink;
mod qdiscs;

pub(crate) use ecn::EcnRoutes;
pub(crate) use forwarding::Forwarding;

use crate::interfaces::{interface_of, kernel_port};
use anyhow::{Context, anyhow};
use layercast_dataplane::Router;
use layercast_model::plan::{Conditions, DirectionPlan, Jitter, NodePlan, NodeRole};
use layercast_model::samples::Bins;
use layercast_model::scenario::Shaper;
use layercast_model::units::{Burst, Rate, Share, Time};
use layercast_proto::Tunnel;
use netlink::{Netlink, word_at};
use std::io;

/// The qdiscs of a node's ports.
pub(crate) struct Shaping {
    netlink: Netlink,
    bins: Bins,
    ports: Vec<ShapedPort>,
    has_queues: bool,
    read_at: Time,
    deadline: Time,
}

struct ShapedPort {
    direction: DirectionPlan,
    has_netem: bool,
    /// See [`keeps_loss`].
    keeps_loss: bool,
    /// When the last packet is due to come out of netem, and when it will, since it was handed over late.
    last_release: [Time; 2],
    /// The entry of the schedule that holds.
    step: usize,
    /// What the qdiscs had dropped at the last reading, and now hold.
    netem_drops: u32,
    queue_drops: u32,
    waiting: u32,
    /// Where the queue's statistics count its marks, and that count at the last reading.
    marks_at: Option<usize>,
    marks: u32,
}

impl Shaping {
    pub(crate) fn open(plan: &NodePlan, tunnels: &[Tunnel], router: &mut Router) -> anyhow::Result<Self> {
        let mut netlink = Netlink::open()?;
        let mut ports = Vec::new();
        let has_queues = matches!(plan.node.role, NodeRole::Kernel);
        let mut is_tried = plan.shaper != Shaper::Builtin;
        for (place, direction) in plan.ports.iter().enumerate() {
            let first = &direction.schedule[0].1;
            let mut has_netem = false;
            let keeps_loss = keeps_loss(direction);
            if is_tried && !direction.is_medium() {
                let hindrance = hindrance(direction, tunnels);
                let set = || {
                    let conditions = for_netem(first, keeps_loss);
                    qdiscs::set_netem(
                        &mut netlink,
                        interface_of(direction.index),
                        &conditions,
                        direction.seed.numbered(0).0,
                    )
                };
                match hindrance.map(|words| Err(io::Error::other(words))).unwrap_or_else(set) {
                    Ok(()) => has_netem = true,
                    Err(cause) if plan.shaper == Shaper::Netem => {
                        return Err(anyhow!(
                            "link `{}` cannot have netem: {cause}, or use `shaper: builtin`",
                            direction.link
                        ));
                    }
                    // Each try makes the kernel look for the module anew.
                    Err(_) => is_tried = hindrance.is_some(),
                }
            }
            if has_netem {
                router.link(place).leave_to_netem(keeps_loss);
            }
            let mut marks_at = None;
            if has_queues {
                marks_at = qdiscs::set_rate(&mut netlink, kernel_port(place), first.rate, &direction.queue)
                    .and_then(|()| qdiscs::set_queue(&mut netlink, kernel_port(place), first.rate, &direction.queue))
                    .map_err(|cause| anyhow!("link `{}`: {cause}, or use `router: plain`", direction.link))?;
            }
            ports.push(ShapedPort {
                direction: direction.clone(),
                has_netem,
                keeps_loss,
                last_release: [Time::ZERO; 2],
                step: 0,
                netem_drops: 0,
                queue_drops: 0,
                waiting: 0,
                marks_at,
                marks: 0,
            });
        }
        let deadline = if has_queues || ports.iter().any(|port| port.has_netem) { Time::ZERO } else { Time::NEVER };
        Ok(Self { netlink, bins: plan.bins.clone(), ports, has_queues, read_at: Time::ZERO, deadline })
    }

    /// The directions that netem shapes.
    pub(crate) fn with_netem(&self) -> Vec<u32> {
        self.ports.iter().filter(|port| port.has_netem).map(|port| port.direction.index).collect()
    }

    /// For a packet that was due to leave the port and has left at these two `times`, the latest that it comes out of
    /// netem after each. netem keeps the order, so after a fall of the delay a packet waits for those before it.
    pub(crate) fn release(&mut self, port: usize, times: [Time; 2]) -> [Time; 2] {
        let ShapedPort { direction, has_netem, step, last_release, .. } = &mut self.ports[port];
        if !*has_netem {
            return times;
        }
        let delay = direction.schedule[*step].1.shortest_delay();
        for (last, time) in last_release.iter_mut().zip(times) {
            *last = (time + delay).max(*last);
        }
        *last_release
    }

    pub(crate) fn waiting(&self, port: usize) -> u64 {
        self.ports[port].waiting.into()
    }

    /// The next change of conditions, or edge of a bin. What is due before it must be sent first.
    pub(crate) fn deadline(&self) -> Time {
        self.deadline
    }

    pub(crate) fn on_deadline(&mut self, router: &mut Router) -> anyhow::Result<()> {
        let now = self.deadline;
        self.count(now, router)?;
        let bin = self.bins.index(now);
        self.deadline = if bin < self.bins.count() { self.bins.span(bin).end } else { Time::NEVER };
        for (place, port) in self.ports.iter_mut().enumerate() {
            let direction = &port.direction;
            let old = port.direction.schedule[port.step].1;
            if let Some((_, new)) = direction.schedule.get(port.step + 1).filter(|(from, _)| *from <= now) {
                port.step += 1;
                let changed = for_netem(new, port.keeps_loss);
                if port.has_netem && changed != for_netem(&old, port.keeps_loss) {
                    let seed = direction.seed.numbered(port.step as u64).0;
                    qdiscs::set_netem(&mut self.netlink, interface_of(direction.index), &changed, seed)?;
                }
                if self.has_queues && new.rate != old.rate {
                    qdiscs::set_rate(&mut self.netlink, kernel_port(place), new.rate, &direction.queue)?;
                }
            }
            self.deadline =
                direction.schedule.get(port.step + 1).map_or(Time::NEVER, |(from, _)| *from).min(self.deadline);
        }
        Ok(())
    }

    /// Adds what the qdiscs did since the last reading to that one's bin. Returns the time up to which that is done.
    pub(crate) fn count(&mut self, now: Time, router: &mut Router) -> anyhow::Result<Time> {
        if self.deadline == Time::NEVER {
            return Ok(Time::NEVER);
        }
        let statistics = qdiscs::statistics(&mut self.netlink).context("cannot read the qdiscs")?;
        let until = now.min(self.deadline).max(self.read_at);
        let since = std::mem::replace(&mut self.read_at, until);
        for (place, port) in self.ports.iter_mut().enumerate() {
            let [netem, queue] = [interface_of(port.direction.index), kernel_port(place)]
                .map(|interface| statistics.get(&interface).cloned().unwrap_or_default());
            let new = |drops: u32, seen: &mut u32| u64::from(drops.wrapping_sub(std::mem::replace(seen, drops)));
            let counters = router.link(place).counters(since);
            counters.loss_drops += new(netem.drops, &mut port.netem_drops);
            counters.queue_drops += new(queue.drops, &mut port.queue_drops);
            let marks = port.marks_at.and_then(|at| word_at(&queue.of_queue, at));
            counters.marks += new(marks.unwrap_or(port.marks), &mut port.marks);
            counters.queue_nanos += u64::from(queue.waiting) * (until - since).as_nanos();
            port.waiting = queue.waiting;
        }
        Ok(until)
    }
}

/// Whether the agent itself must lose the direction's packets. Every change to netem ends a run of losses, so on a link
/// that changes it would lose too few. Nor can it count a run in time.
fn keeps_loss(direction: &DirectionPlan) -> bool {
    let has_changing_runs = direction.schedule.len() > 1 && direction.ever(|now| now.chances_in_runs().is_some());
    has_changing_runs || direction.ever(|now| matches!(now.burst, Some(Burst::Lasting(_))))
}

/// The part of a direction's conditions that netem applies. Its own jitter cannot keep both the order and the mean, so it
/// gets the shortest delay, and the agent adds the rest.
fn for_netem(now: &Conditions, keeps_loss: bool) -> Conditions {
    let but_for_rate = Conditions { rate: Rate::bps(1), delay: now.shortest_delay(), jitter: Jitter::NONE, ..*now };
    if keeps_loss {
        Conditions { loss: Share::default(), burst: None, is_down: false, ..but_for_rate }
    } else {
        but_for_rate
    }
}

/// Why netem cannot shape a direction on any kernel.
fn hindrance(direction: &DirectionPlan, tunnels: &[Tunnel]) -> Option<&'static str> {
    let is_tunnel = tunnels.iter().any(|tunnel| tunnel.direction == direction.index);
    is_tunnel.then_some("in a tunnel its drops would hide those of the pod network; keep the pods on one cluster node")
}
