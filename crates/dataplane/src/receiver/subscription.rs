//! What a receiver takes: its control's allowance, as its scheme's planner spends it.

use super::layer::LayerReceiver;
use super::loss_estimate::LossEstimate;
use crate::mechanism::{
    Allowance, Choices, Control, ControlState, Event, Planner, ReceiverInfo, RepairPolicy, Situation, control_of,
    repair_policy_of, scheme_of,
};
use crate::wire::signal::AnnouncedLayer;
use layercast_model::metric::Dimension;
use layercast_model::plan::{ReceiverPlan, StreamPlan};
use layercast_model::units::Time;

pub(super) struct Subscription {
    control: Box<dyn Control>,
    /// The control's answers since the last call that could have changed them.
    control_state: ControlState,
    pub loss: LossEstimate,
    planner: Box<dyn Planner>,
    /// The bound on repair, or `None` where nothing limits repair.
    repair_policy: Option<Box<dyn RepairPolicy>>,
    /// Whether the last choices ask for repair on top of the allowance, and leave it to the repair policy to bound that.
    repairs_on_top: bool,
    /// The loss to plan for, if the scenario gives one.
    known_loss: Option<f64>,
    /// The bit/s that each level adds to the one below it.
    layer_bps: Vec<u64>,
    is_simulcast: bool,
    /// For each layer, the number of its code's repair groups.
    repair_groups: Box<[u8]>,
    /// For each layer, how many repair groups come within the receiver's latency.
    timely: Box<[u8]>,
    /// For each layer, how many of the timely repair groups the sender has in use.
    usable: Box<[u8]>,
    /// The allowance that the planner was last given; `None` if the planner must be asked again.
    planned_for: Option<Allowance>,
    /// Whether `planned_for` differs from what the control allows now.
    is_stale: bool,
    /// The allowance that the last choices were made for, and the one before it.
    allowances: [Option<Allowance>; 2],
}

impl Subscription {
    pub(super) fn new(plan: &ReceiverPlan, layers: &[LayerReceiver]) -> Self {
        let control = control_of(&plan.control).control(ReceiverInfo(plan));
        let planner = scheme_of(&plan.stream.scheme).planner(ReceiverInfo(plan));
        let in_time = |layer: &LayerReceiver| {
            let code = &layer.schedule.code;
            let block = layer.schedule.block_start(1);
            (1..=code.groups()).take_while(|&group| block + code.wait_for(group) <= plan.latency).count() as u8
        };
        let timely: Box<[u8]> = layers.iter().map(in_time).collect();
        let measures = (planner.needs_loss() && plan.stream.known_loss.is_none()) || control.report().is_some();

        let mut subscription = Self {
            repair_policy: repair_policy_of(plan),
            repairs_on_top: false,
            is_stale: true,
            control_state: ControlState::of(&*control),
            control,
            loss: LossEstimate::new(measures.then_some(plan.start)),
            planner,
            known_loss: plan.stream.known_loss,
            layer_bps: plan.stream.step_bps()[..layers.len()].into(),
            is_simulcast: plan.stream.is_simulcast,
            repair_groups: layers.iter().map(|layer| layer.schedule.code.groups()).collect(),
            usable: timely.clone(),
            timely,
            planned_for: None,
            allowances: [None; 2],
        };
        subscription.tell_costs(plan.start);
        subscription
    }

    pub(super) fn control(&self) -> &dyn Control {
        &*self.control
    }

    /// Calls the control for anything but an event, and then reads its state again.
    pub(super) fn with_control<T>(&mut self, work: impl FnOnce(&mut dyn Control) -> T) -> T {
        let outcome = work(&mut *self.control);
        self.set_control_state(ControlState::of(&*self.control));
        outcome
    }

    /// Tells the control of an event.
    #[inline(always)]
    pub(super) fn tell(&mut self, now: Time, event: Event) {
        let state = self.control.handle_and_read_state(now, event);
        self.set_control_state(state);
    }

    #[inline(always)]
    fn set_control_state(&mut self, state: ControlState) {
        self.is_stale = self.planned_for != Some(state.allowance);
        self.control_state = state;
    }

    /// The number of layers that the control wants.
    #[inline(always)]
    pub(super) fn control_level(&self) -> u8 {
        self.control_state.level
    }

    #[inline(always)]
    pub(super) fn control_deadline(&self) -> Time {
        self.control_state.deadline
    }

    /// When the scheme's planner must be asked again, or the loss estimate's window ends.
    pub(super) fn planner_deadline(&self) -> Time {
        self.planner.deadline().min(self.loss.window_end)
    }

    pub(super) fn on_timer(&mut self, now: Time) {
        if self.loss.on_timer(now) && self.planner.needs_loss() {
            self.forget_plan();
            self.tell_costs(now);
        }
        if self.planner.deadline() <= now {
            self.forget_plan();
        }
    }

    /// A packet that took `delay` to arrive has shown a loss. A mark counts as a loss with a delay of [`Time::NEVER`],
    /// since it is sure to come from a queue.
    pub(super) fn on_loss(&mut self, now: Time, delay: Time) {
        let Some(policy) = &mut self.repair_policy else { return };
        let verdict = policy.on_loss(now, delay);
        if verdict.needs_plan {
            self.forget_plan();
        }
        self.tell(now, Event::Congested(verdict.is_congested));
    }

    /// A router that suspends groups has sent a notice.
    pub(super) fn on_notice(&mut self, now: Time) {
        if let Some(policy) = &mut self.repair_policy {
            policy.on_notice(now);
        }
    }

    /// A repair packet has arrived.
    pub(super) fn on_repair(&mut self, now: Time) {
        let loss = self.planned_loss().unwrap_or(0.0);
        if let Some(policy) = self.repair_policy.as_mut().filter(|_| self.repairs_on_top) {
            policy.on_repair(now, loss, self.control.rate_limit());
        }
    }

    /// Whether the receiver may ask for more repair now.
    #[inline(always)]
    pub(super) fn may_repair(&mut self, now: Time) -> bool {
        if !self.repairs_on_top {
            return true;
        }
        self.repair_policy.as_mut().is_none_or(|policy| policy.allows_repair(now, self.control.rate_limit()))
    }

    /// The rates that the sender has announced apply from now on.
    pub(super) fn on_rates(&mut self, now: Time, announced: &[AnnouncedLayer]) {
        self.layer_bps = StreamPlan::steps(announced.iter().map(|layer| layer.bps).collect(), self.is_simulcast);
        self.usable = announced.iter().zip(&self.timely).map(|(layer, &timely)| layer.groups.min(timely)).collect();
        self.forget_plan();
        self.tell_costs(now);
    }

    /// Whether the planner must be asked again, because the allowance or something else that it plans by has changed.
    #[inline(always)]
    pub(super) fn is_stale(&self) -> bool {
        self.is_stale
    }

    fn forget_plan(&mut self) {
        self.planned_for = None;
        self.is_stale = true;
    }

    /// Asks the planner for new choices, if the last ones are stale. `None` keeps the last ones.
    pub(super) fn plan(&mut self, now: Time) -> Option<Choices> {
        if !std::mem::take(&mut self.is_stale) {
            return None;
        }
        let allowance = self.control_state.allowance;
        self.planned_for = Some(allowance);
        // A control from outside may ask for any number of layers.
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
        // A scheme from outside may choose layers and groups that do not exist.
        choices.resize(self.layer_bps.len(), None);
        for (choice, &repair_groups) in choices.iter_mut().zip(&self.repair_groups) {
            if let Some(choice) = choice {
                choice.standing = choice.standing.min(repair_groups);
                choice.reach = choice.reach.min(repair_groups);
            }
        }
        self.repairs_on_top = self.planner.repairs_on_top(allowance);
        if let Some(policy) = &mut self.repair_policy {
            let taken = self.layer_bps.iter().zip(&choices).filter(|(_, choice)| choice.is_some());
            policy.on_data_rate(taken.map(|(bps, _)| bps).sum());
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

    /// The allowance and the loss that the last choices were made for, in words.
    pub(super) fn grounds(&self) -> String {
        let allowed = match self.allowances[0] {
            Some(Allowance { bps: Some(bps), .. }) => Dimension::BitsPerSecond.show(bps as f64),
            allowance => format!("level {}", allowance.map_or(0, |allowance| allowance.layers)),
        };
        let loss = self.planned_loss().map(|loss| format!(", and the loss is {}", Dimension::Share.show(loss)));
        format!("it is allowed {allowed}{}", loss.unwrap_or_default())
    }

    /// Whether a scheme that trades data for parity may spend the base layer's rate again, beyond the allowance.
    fn may_borrow(&self, allowance: Allowance) -> bool {
        let borrowed = self.layer_bps[0] + self.layer_bps[..allowance.layers.into()].iter().sum::<u64>();
        let fits = self.control.rate_limit().is_none_or(|limit| borrowed <= limit);
        fits && self.repair_policy.as_ref().is_some_and(|policy| policy.allows_borrowing())
    }

    fn planned_loss(&self) -> Option<f64> {
        self.known_loss.or(self.loss.share)
    }

    fn tell_costs(&mut self, now: Time) {
        let markup = self.planner.markup(self.planned_loss());
        let cost = |level: usize| (self.layer_bps[..level].iter().sum::<u64>() as f64 * markup).round() as u64;
        let costs: Vec<u64> = (1..=self.layer_bps.len()).map(cost).collect();
        self.tell(now, Event::Costs(&costs));
    }
}
