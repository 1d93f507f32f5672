//! Links, as two directions each.

use super::builder::{PlanBuilder, spec};
use super::names::{self, Members};
use super::queues::{inherit, plan_queue};
use super::traces::InitialSchedule;
use crate::plan::{Conditions, DirectionPlan, Jitter, NodeRole, QueuePlan, UNLIMITED, WifiPlan};
use crate::problem::Pointer;
use crate::scenario::{self, Shape};
use crate::units::{Rate, Share, Time};
use std::sync::Arc;

const MAX_LINKS: usize = 1_500_000;

/// The fields that links and events have in common with a [`Shape`].
macro_rules! shape_of {
    ($given:expr) => {{
        let given = $given;
        Shape {
            rate: given.rate,
            delay: given.delay,
            jitter: given.jitter,
            jitter_distribution: given.jitter_distribution,
            jitter_reorders: given.jitter_reorders,
            loss: given.loss,
            burst: given.burst,
            reorder: given.reorder,
            duplicate: given.duplicate,
            trace: None,
            trace_columns: None,
            queue: None,
        }
    }};
}
pub(super) use shape_of;

impl PlanBuilder<'_> {
    /// Adds the links to the plan. Returns `None` if there are too many links to go on.
    pub(super) fn add_links(&mut self) -> Option<()> {
        for (i, link) in self.spec.links.iter().enumerate() {
            let at = spec("links").at(i);
            let is_lan = |name: &String| {
                self.nodes
                    .get(name)
                    .is_some_and(|members| matches!(self.plan.nodes[members.indices.start].role, NodeRole::Lan))
            };
            let is_to_medium = link.between.iter().any(is_lan);
            let rate = link.rate.or((link.trace.is_none() && is_to_medium).then_some(UNLIMITED));
            let forward = Shape {
                rate,
                trace: link.trace.clone(),
                trace_columns: link.trace_columns.clone(),
                queue: link.queue.clone(),
                ..shape_of!(link)
            };
            let shapes = self.shapes(&forward, link.reverse.as_ref(), &at);
            for (name, a, b) in self.expand(link, &at) {
                if is_to_medium {
                    self.to_media.insert(self.plan.directions.len() / 2, (link, at.clone()));
                }
                self.add_link(name, [a, b], &shapes, link.capture == Some(true), &at)?;
            }
        }
        for (name, node) in &self.spec.nodes {
            let (medium, field) = match (&node.wifi, &node.lan) {
                (Some(wifi), _) => {
                    (&Shape { rate: wifi.rate.or(Some(WifiPlan::USUAL_RATE)), ..Shape::default() }, "wifi")
                }
                (None, Some(lan)) => (lan, "lan"),
                (None, None) => continue,
            };
            let at = spec("nodes").at(name).at(field);
            let first = self.plan.directions.len() / 2;
            let shapes = self.shapes(medium, None, &at);
            let nodes = self.nodes.get(name)?.clone();
            let members = Members { indices: first..first + nodes.indices.len(), counted: nodes.counted };
            for (name, node) in self.links.declare(name, members, &at, self.problems).into_iter().zip(nodes.indices) {
                if self.plan.nodes[node].ports.len() > u16::MAX.into() {
                    self.problems.add(&at, format!("a LAN has at most {} links", u16::MAX), "lower a `count`");
                }
                self.add_link(name, [node, node], &shapes, false, &at)?;
            }
        }
        Some(())
    }

    fn add_link(
        &mut self,
        name: String,
        [a, b]: [usize; 2],
        shapes: &[(QueuePlan, InitialSchedule); 2],
        capture: bool,
        at: &Pointer,
    ) -> Option<()> {
        if self.plan.directions.len() >= 2 * MAX_LINKS {
            self.problems.add(at, format!("there are more than {MAX_LINKS} links"), "lower a `count`");
            return None;
        }
        let name: Arc<str> = name.into();
        let ports = [self.plan.nodes[b].ports.len() + usize::from(a == b), self.plan.nodes[a].ports.len()];
        for (((from, to), peer_port), (queue, initial)) in [(a, b), (b, a)].into_iter().zip(ports).zip(shapes) {
            let index = self.plan.directions.len();
            self.plan.nodes[from].ports.push(index);
            if initial.traced.contains(&true) {
                self.traced.insert(index, initial.traced);
            }
            self.plan.directions.push(DirectionPlan {
                index: index as u32,
                link: name.clone(),
                from,
                to,
                peer: self.plan.nodes[to].name.clone(),
                peer_is_host: matches!(self.plan.nodes[to].role, NodeRole::Host | NodeRole::Lan),
                peer_is_lan: matches!(self.plan.nodes[to].role, NodeRole::Lan),
                peer_port,
                seed: self.plan.seed.named("link").named(&name).named(&self.plan.nodes[from].name),
                queue: queue.clone(),
                schedule: initial.schedule.clone(),
                capacity: initial.capacity.clone(),
                cell: None,
                capture,
                flow_ids: Vec::new(),
            });
        }
        Some(())
    }

    /// The name and the ends of each link that an entry stands for.
    fn expand(&mut self, link: &scenario::Link, at: &Pointer) -> Vec<(String, usize, usize)> {
        let between = at.at("between");
        let [a, b] = [0, 1].map(|end| self.nodes.resolve(&link.between[end], &between.at(end), self.problems));
        let (mut pairs, counted) = a.zip(b).map(|(a, b)| a.pair(&b, &between, self.problems)).unwrap_or_default();
        if pairs.iter().any(|(a, b)| a == b) {
            self.problems.add(&between, "a link needs two different ends", "name another node");
            pairs.clear();
        }
        let first = self.plan.directions.len() / 2;
        let members = Members { indices: first..first + pairs.len(), counted };
        let names = match &link.name {
            Some(name) => {
                names::check(name, &at.at("name"), self.problems);
                self.links.declare(name, members, &at.at("name"), self.problems)
            }
            None => {
                if counted {
                    self.links.insert(&link.between.join("-"), members.clone(), at, self.problems);
                }
                let name = |(&(a, b), index): (&(usize, usize), usize)| {
                    let name = format!("{}-{}", self.plan.nodes[a].name, self.plan.nodes[b].name);
                    self.links.insert(&name, Members { indices: index..index + 1, counted: false }, at, self.problems);
                    name
                };
                pairs.iter().zip(members.indices).map(name).collect()
            }
        };
        names.into_iter().zip(pairs).map(|(name, (a, b))| (name, a, b)).collect()
    }

    /// The queue and the initial schedule of each of a link's two directions.
    fn shapes(&mut self, forward: &Shape, reverse: Option<&Shape>, at: &Pointer) -> [(QueuePlan, InitialSchedule); 2] {
        let none = Share::default();
        let bare = Conditions {
            rate: Rate::bps(1_000_000),
            delay: Time::ZERO,
            jitter: Jitter::NONE,
            loss: none,
            burst: None,
            reorder: none,
            duplicate: none,
            is_down: false,
        };
        let initial = self.own_schedule(bare, forward, at);
        let given = forward.queue.clone().unwrap_or_default();
        let queue_at = at.at("queue");
        let rate = initial.schedule[0].1.rate;
        let queue = plan_queue(&given, rate, rate, &queue_at, self.problems);
        if forward.rate.is_none() && initial.capacity.is_none() && !self.problems.any_within(&at.at("trace")) {
            self.problems.add(&at.at("rate"), "`rate` is missing", "add one, such as `rate: 10Mbit`");
        }
        let Some(reverse) = reverse else { return [(queue.clone(), initial.clone()), (queue, initial)] };

        let at = at.at("reverse");

        let mut back = initial.clone();
        // One log may hold both directions, in columns of their own.
        let inherited_trace = forward.trace.clone().filter(|_| reverse.trace_columns.is_some());
        let reverse = &Shape { trace: reverse.trace.clone().or(inherited_trace), ..reverse.clone() };
        if reverse.trace.is_some() {
            let trace_columns = reverse.trace_columns.clone().or(forward.trace_columns.clone());
            back = self.own_schedule(bare.with(forward), &Shape { trace_columns, ..reverse.clone() }, &at);
            if back.capacity.is_none() && forward.rate.or(reverse.rate).is_none() && !self.problems.any_within(&at) {
                self.problems.add(&at.at("rate"), "`rate` is missing", "add one, or a column of rates to the trace");
            }
        } else {
            self.problems.misplaced(
                &at,
                "a link without a `trace`",
                &[("traceColumns", reverse.trace_columns.is_some())],
            );
            let overridden = [reverse.rate.is_some(), reverse.delay.is_some(), reverse.loss.is_some()];
            back.traced = [0, 1, 2].map(|field| back.traced[field] && !overridden[field]);
            back.capacity = back.capacity.filter(|_| reverse.rate.is_none());
            let mut steps = back.schedule.to_vec();
            for (_, conditions) in &mut steps {
                *conditions = conditions.with(reverse);
                conditions.check(&at, self.problems);
            }
            back.schedule = Arc::new(steps.into());
        }
        let rate = back.schedule[0].1.rate;
        let back_queue = match &reverse.queue {
            Some(own) => plan_queue(&inherit(own, &given), rate, rate, &at.at("queue"), self.problems),
            None => plan_queue(&given, rate, rate, &queue_at, self.problems),
        };
        [(queue, initial), (back_queue, back)]
    }

    fn own_schedule(&mut self, inherited: Conditions, own: &Shape, at: &Pointer) -> InitialSchedule {
        let initial = self.initial_schedule(inherited.with(own), own, at);
        let ([rate, delay, loss], owner) = (initial.traced, "a link whose trace sets it");
        let fields = [
            ("rate", rate && own.rate.is_some()),
            ("delay", delay && own.delay.is_some()),
            ("loss", loss && own.loss.is_some()),
        ];
        self.problems.misplaced(at, owner, &fields);
        for (_, conditions) in initial.schedule.iter() {
            conditions.check(at, self.problems);
        }
        initial
    }
}
