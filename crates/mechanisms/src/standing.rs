//! The planner of the schemes whose receivers always take all parity.

use layercast_dataplane::mechanism::{Choice, Choices, Planner, Situation, Time};

pub(crate) struct AllParityPlanner {
    /// The parity's share of the data's rate.
    pub overhead: f64,
}

/// The lowest layers that fit at `markup`, each with all the parity that is of use.
pub(crate) fn with_all_parity(situation: &Situation, markup: f64) -> Choices {
    situation.lowest(situation.level(markup), |place| {
        let groups = situation.usable[place];
        Choice { standing: groups, reach: groups, requests: None }
    })
}

impl Planner for AllParityPlanner {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(with_all_parity(situation, self.markup(None)))
    }

    fn markup(&self, _: Option<f64>) -> f64 {
        1.0 + self.overhead
    }
}
