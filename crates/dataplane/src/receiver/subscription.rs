//! What a receiver takes: its control's allowance, as its scheme's planner spends it.

use super::layer::LayerReceiver;
use super::loss_estimate::LossEstimate;
use super::repair_budget::RepairBudget;
use crate::mechanism::{Allowance, Choices, Control, Event, Planner, ReceiverInfo, Situation, control_of, scheme_of};
use crate::wire::signal::AnnouncedLayer;
use layercast_model::metric::Dimension;
use layercast_model::plan::{ReceiverPlan, StreamPlan};
use layercast_model::units::Time;

/// A router that has sent a notice is taken to be the bottleneck for this long.
const ROUTER_MINDS_FOR: Time = Time::secs(30);

pub(super) struct Subscription {
    pub control: Box<dyn Control>,
    pub loss: LossEstimate,
    planner: Box<dyn Planner>,
    /// `None` where nothing limits repair.
    budget: Option<Box<RepairBudget>>,
    /// Whether the last choices leave it to the budget to bound their repair.
    is_on_budget: bool,
    /// Until this time the queue that loses packets is taken to be that of a router that looks after it.
    router_minds_until: Time,
    /// Whether that router bounds the parity.
    router_bounds_parity: bool,
    /// See [`crate::mechanism::ControlKind::wants_repair_managed`].
    manages_repair: bool,
    known_loss: Option<f64>,
    /// What each level adds.
    layer_bps: Vec<u64>,
    is_simulcast: bool,
    /// For each layer: its code's repair groups, those that come within the latency, and those of them that are in use.
    offered: Box<[u8]>,
    timely: Box<[u8]>,
    usable: Box<[u8]>,
    /// What the planner was last given; `None` if it must be asked again.
    planned_for: Option<Allowance>,
    /// What the last choices were made for, and those before them.
    allowances: [Option<Allowance>; 2],
}

impl Subscription {
    /// `layers` are the stream's lowest, up to the highest that `control` can ever allow.
    pub(super) fn new(plan: &ReceiverPlan, control: Box<dyn Control>, layers: &[LayerReceiver]) -> Self {
        let control_kind = control_of(&plan.control);
        let scheme = scheme_of(&plan.stream.scheme);
        let planner = scheme.planner(ReceiverInfo(plan));
        let in_time = |layer: &LayerReceiver| {
            let code = &layer.schedule.code;
            let block = layer.schedule.block_start(1);
            (1..=code.groups()).take_while(|&group| block + code.wait_for(group) <= plan.latency).count() as u8
        };
        let timely: Box<[u8]> = layers.iter().map(in_time).collect();
        let measures = (planner.needs_loss() && plan.stream.known_loss.is_none()) || control.report().is_some();

        let mut subscription = Self {
            router_minds_until: Time::ZERO,
            router_bounds_parity: control_kind.counts_on_routers() && scheme.leaves_repair_to_routers(),
            budget: (plan.control.traits().adapts || plan.rate.is_some()).then(|| Box::new(RepairBudget::new(plan))),
            is_on_budget: false,
            manages_repair: control_kind.wants_repair_managed(),
            control,
            loss: LossEstimate::new(measures.then_some(plan.start)),
            planner,
            known_loss: plan.stream.known_loss,
            layer_bps: plan.stream.step_bps()[..layers.len()].into(),
            is_simulcast: plan.stream.is_simulcast,
            offered: layers.iter().map(|layer| layer.schedule.code.groups()).collect(),
            usable: timely.clone(),
            timely,
            planned_for: None,
            allowances: [None; 2],
        };
        subscription.tell_costs(plan.start);
        subscription
    }

    #[inline]
    pub(super) fn deadline(&self) -> Time {
        self.control.deadline().min(self.planner.deadline()).min(self.loss.window_end)
    }

    pub(super) fn on_timer(&mut self, now: Time) {
        if self.loss.on_timer(now) && self.planner.needs_loss() {
            self.planned_for = None;
            self.tell_costs(now);
        }
        if self.planner.deadline() <= now {
            self.planned_for = None;
        }
    }

    /// A packet that took `delay` to arrive has shown `lost` others to be lost.
    #[inline]
    pub(super) fn on_packet(&mut self, now: Time, lost: u64, delay: Time) {
        self.loss.count(lost);
        if lost > 0 {
            self.on_loss(now, delay);
        }
    }

    /// A mark needs no repair, and is sure to come from a queue.
    pub(super) fn on_mark(&mut self, now: Time) {
        self.on_loss(now, Time::NEVER);
    }

    fn on_loss(&mut self, now: Time, delay: Time) {
        if let Some(budget) = &mut self.budget {
            let was_congested = budget.is_congested();
            budget.on_loss(delay);
            if budget.is_congested() != was_congested && self.manages_repair {
                self.planned_for = None;
            }
            self.control.handle(now, Event::Congested(budget.is_congested() && now >= self.router_minds_until));
        }
    }

    pub(super) fn on_notice(&mut self, now: Time) {
        self.router_minds_until = now + ROUTER_MINDS_FOR;
    }

    pub(super) fn on_repair(&mut self, now: Time) {
        let loss = self.planned_loss().unwrap_or(0.0);
        if self.is_bounded(now)
            && let Some(budget) = &mut self.budget
        {
            budget.spend(loss);
        }
    }

    #[inline]
    pub(super) fn may_repair(&mut self, now: Time) -> bool {
        if !self.is_bounded(now) {
            return true;
        }
        self.budget.as_mut().is_none_or(|budget| budget.has_room(now, self.control.rate_limit()))
    }

    /// Whether it is for the budget to bound the repair.
    #[inline]
    fn is_bounded(&self, now: Time) -> bool {
        let has_bound = self.manages_repair || self.control.rate_limit().is_some();
        self.is_on_budget && has_bound && !(self.router_bounds_parity && now < self.router_minds_until)
    }

    pub(super) fn on_offers(&mut self, now: Time, offers: &[AnnouncedLayer]) {
        self.layer_bps = StreamPlan::steps(offers.iter().map(|offer| offer.bps).collect(), self.is_simulcast);
        self.usable = offers.iter().zip(&self.timely).map(|(offer, &timely)| offer.groups.min(timely)).collect();
        self.planned_for = None;
        self.tell_costs(now);
    }

    #[inline]
    pub(super) fn is_stale(&self) -> bool {
        self.planned_for != Some(self.control.allowance())
    }

    /// New choices, if there are any.
    pub(super) fn plan(&mut self, now: Time) -> Option<Choices> {
        let allowance = self.control.allowance();
        if self.planned_for.replace(allowance) == Some(allowance) {
            return None;
        }
        // A control from outside may ask for anything.
        let allowance = Allowance { layers: allowance.layers.clamp(1, self.layer_bps.len() as u8), ..allowance };
        let situation = Situation {
            allowance,
            loss: self.planned_loss(),
            layer_bps: &self.layer_bps,
            usable: &self.usable,
            may_borrow: self.may_borrow(allowance),
        };
        let mut choices = self.planner.plan(now, &situation)?;
        self.allowances = [Some(allowance), self.allowances[0]];
        // So may a scheme.
        choices.resize(self.layer_bps.len(), None);
        for (choice, &offered) in choices.iter_mut().zip(&self.offered) {
            if let Some(choice) = choice {
                choice.standing = choice.standing.min(offered);
                choice.reach = choice.reach.min(offered);
            }
        }
        self.is_on_budget = self.planner.repairs_on_top(allowance);
        if let Some(budget) = &mut self.budget {
            let taken = self.layer_bps.iter().zip(&choices).filter(|(_, choice)| choice.is_some());
            budget.set_data_rate(taken.map(|(bps, _)| bps).sum());
        }
        Some(choices)
    }

    /// Why the last choices have other layers than those before them.
    pub(super) fn reason(&self) -> String {
        match self.allowances {
            [Some(Allowance { layers, bps: None }), None] => format!("the receiver starts at level {layers}"),
            [_, None] => format!("the receiver starts; {}", self.grounds()),
            [now, before] if now == before => format!("the scheme has planned anew; {}", self.grounds()),
            _ => {
                self.control.reason().unwrap_or_else(|| format!("the control has changed its mind; {}", self.grounds()))
            }
        }
    }

    /// What the last choices were made for.
    pub(super) fn grounds(&self) -> String {
        let allowed = match self.allowances[0] {
            Some(Allowance { bps: Some(bps), .. }) => Dimension::BitsPerSecond.show(bps as f64),
            allowance => format!("level {}", allowance.map_or(0, |allowance| allowance.layers)),
        };
        let loss = self.planned_loss().map(|loss| format!(", and the loss is {}", Dimension::Share.show(loss)));
        format!("it is allowed {allowed}{}", loss.unwrap_or_default())
    }

    /// See [`Situation::may_borrow`].
    fn may_borrow(&self, allowance: Allowance) -> bool {
        let borrowed = self.layer_bps[0] + self.layer_bps[..allowance.layers.into()].iter().sum::<u64>();
        let fits = self.control.rate_limit().is_none_or(|limit| borrowed <= limit);
        self.manages_repair && fits && self.budget.as_ref().is_some_and(|budget| !budget.is_congested())
    }

    fn planned_loss(&self) -> Option<f64> {
        self.known_loss.or(self.loss.share)
    }

    fn tell_costs(&mut self, now: Time) {
        let markup = self.planner.markup(self.planned_loss());
        let cost = |level: usize| (self.layer_bps[..level].iter().sum::<u64>() as f64 * markup).round() as u64;
        let costs: Vec<u64> = (1..=self.layer_bps.len()).map(cost).collect();
        self.control.handle(now, Event::Costs(&costs));
    }
}
