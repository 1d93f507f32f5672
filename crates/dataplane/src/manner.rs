//! How soon a receiver must see its packets. `sim` saves much work on those that can wait.

use crate::mechanism::{ReceiverInfo, control_of};
use layercast_model::mechanism::Pacing;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    /// No packet can make it send one, or change its deadline.
    Listening,
    /// Only a packet that shows a loss or a mark can.
    Patient,
    /// Any packet can.
    Prompt,
}

impl Manner {
    pub fn of(plan: &ReceiverPlan) -> Self {
        let stream = &plan.stream;
        let has_parts =
            || stream.controls.iter().any(|one| control_of(one).receiver_part(ReceiverInfo(plan)).is_some());
        let overhead = stream.scheme.traits().steady_overhead;
        if overhead.is_none() || plan.is_addressed() || stream.rounds.is_some() || plan.can_be_suspended || has_parts()
        {
            return Self::Prompt;
        }
        if !plan.control.traits().adapts {
            return Self::Listening;
        }
        // Where packets overtake each other, a gap becomes a loss some packets later.
        let shows_loss_at_once = plan.in_order && plan.overtaking_time == Time::ZERO;
        let is_plain = overhead == Some(0.0) && stream.pacing == Pacing::Even && !stream.is_simulcast;
        let is_patient = control_of(&plan.control).acts_only_on_loss() && plan.control.traits().program.is_none();
        if is_patient && is_plain && shows_loss_at_once { Self::Patient } else { Self::Prompt }
    }
}
