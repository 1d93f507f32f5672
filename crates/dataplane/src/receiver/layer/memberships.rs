//! A layer's memberships of its data group and its repair groups.

use crate::mechanism::Code;
use crate::sockets::Sockets;
use crate::wire::{GroupId, Leb};
use layercast_model::plan::ReceiverPlan;

pub(super) struct Memberships {
    data: GroupId,
    /// The rates from which the groups' LEBs are made, or `None` if joins carry no LEB.
    leb_rates: Option<Box<LebRates>>,
    repair: Box<[Membership]>,
}

/// What the LEBs of a layer's groups are made of.
#[derive(Clone, Copy)]
struct LebRates {
    below_data_bps: u64,
    below_repair_bps: u64,
    is_assisted: bool,
}

impl LebRates {
    /// Behind a router that suspends groups, every receiver states its LEBs, or its upper layers would outrank all others.
    fn of(plan: &ReceiverPlan, index: usize, code: &Code) -> Option<Self> {
        let is_assisted = plan.control.traits().counts_on_routers;
        if !is_assisted && !plan.can_be_suspended {
            return None;
        }
        let below = |layers: usize| plan.stream.step_bps().iter().take(layers).sum();
        let demotion = usize::from(code.demotion);
        Some(Self { below_data_bps: below(index), below_repair_bps: below(index + demotion), is_assisted })
    }

    fn leb(self, group_id: GroupId) -> Leb {
        let bps = if group_id.parity == 0 { self.below_data_bps } else { self.below_repair_bps };
        Leb::new(group_id, bps, self.is_assisted)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Membership {
    Out,
    /// The group is joined. The value is the highest index of its packets since the join.
    In(Option<u64>),
}

impl Memberships {
    pub(super) fn new(plan: &ReceiverPlan, data: GroupId, code: &Code) -> Self {
        Self {
            data,
            leb_rates: LebRates::of(plan, data.layer_index(), code).map(Box::new),
            repair: vec![Membership::Out; code.groups().into()].into(),
        }
    }

    pub(super) fn has_repair(&self, group: u8) -> bool {
        self.repair.get(usize::from(group) - 1).is_some_and(|&membership| membership != Membership::Out)
    }

    /// Notes a repair packet. Returns the gap before it, unless it is the first since the join.
    pub(super) fn on_repair(&mut self, group: u8, index: u64) -> Option<u64> {
        let membership = &mut self.repair[usize::from(group) - 1];
        let last = if let Membership::In(last) = *membership { last } else { None };
        *membership = Membership::In(last.max(Some(index)));
        index.checked_sub(last? + 1)
    }

    /// Joins the first `standing` repair groups and those `on_demand`, and leaves all others. Returns how many groups
    /// it has newly joined on demand.
    pub(super) fn set_repair(
        &mut self,
        standing: u8,
        on_demand: impl Iterator<Item = u8>,
        sockets: &mut dyn Sockets,
    ) -> u32 {
        let mut wanted = [false; 256];
        let mut joined = 0;
        for group in (1..=standing).chain(on_demand) {
            wanted[usize::from(group)] = true;
        }
        for group in 1..=self.repair.len() as u8 {
            let member = wanted[usize::from(group)];
            if member != self.has_repair(group) {
                self.repair[usize::from(group) - 1] = if member { Membership::In(None) } else { Membership::Out };
                self.set(group, member, sockets);
                joined += u32::from(member && group > standing);
            }
        }
        joined
    }

    /// Joins or leaves one group of the layer. Group 0 is the data.
    pub(super) fn set(&self, group: u8, member: bool, sockets: &mut dyn Sockets) {
        let group_id = GroupId { parity: group, ..self.data };
        if member {
            sockets.join(group_id.address(), self.leb_rates.as_ref().map(|leb_rates| leb_rates.leb(group_id)));
        } else {
            sockets.leave(group_id.address());
        }
    }
}
