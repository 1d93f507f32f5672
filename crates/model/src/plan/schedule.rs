//! The conditions of a link's direction over time.

use super::Conditions;
use crate::units::{Burst, Time};
use serde::{Deserialize, Serialize};

/// The conditions from each time on, starting at zero. Many directions may share one.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Vec<(Time, Conditions)>", into = "Vec<(Time, Conditions)>")]
pub struct LinkSchedule {
    steps: Vec<(Time, Conditions)>,
    extremes: Vec<Conditions>,
}

impl LinkSchedule {
    pub fn at(&self, time: Time) -> &Conditions {
        &self.steps[self.steps.partition_point(|(from, _)| *from <= time) - 1].1
    }

    /// The few steps at which a condition, or a packet's time on the link, is highest or lowest. With these, a question
    /// about the whole run costs the same however many steps it has.
    pub(crate) fn extremes(&self) -> &[Conditions] {
        &self.extremes
    }
}

impl From<Vec<(Time, Conditions)>> for LinkSchedule {
    fn from(steps: Vec<(Time, Conditions)>) -> Self {
        let mut all: Vec<Conditions> = steps.iter().map(|(_, conditions)| *conditions).collect();
        let measures: [fn(&Conditions) -> f64; 10] = [
            |now| now.rate.as_bps() as f64,
            |now| now.jitter.reach()[1].as_secs_f64(),
            |now| now.jitter.reach().into_iter().sum::<Time>().as_secs_f64(),
            |now| now.longest_delay().as_secs_f64(),
            |now| -now.shortest_delay().as_secs_f64(),
            |now| f64::from(now.reorders()),
            |now| f64::from(matches!(now.burst, Some(Burst::Lasting(_)))),
            |now| now.reorder.get(),
            |now| now.duplicate.get(),
            |now| f64::from(now.chances_in_runs().is_some()),
        ];
        let mut extremes = Vec::new();
        for measure in measures {
            let highest = all.iter().max_by(|a, b| measure(a).total_cmp(&measure(b)));
            extremes.extend(highest.filter(|&highest| !extremes.contains(highest)).copied());
        }
        // Whether a slow step or a long one takes more time turns on the packet's size, so each step is kept unless
        // another is both.
        all.sort_by_key(|now| (now.rate, std::cmp::Reverse(now.delay)));
        let mut longest = None;
        for now in all {
            if Some(now.delay) > longest {
                longest = Some(now.delay);
                extremes.push(now);
            }
        }
        extremes.dedup();
        extremes.shrink_to_fit();
        Self { steps, extremes }
    }
}

impl From<LinkSchedule> for Vec<(Time, Conditions)> {
    fn from(schedule: LinkSchedule) -> Self {
        schedule.steps
    }
}

impl std::ops::Deref for LinkSchedule {
    type Target = [(Time, Conditions)];

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.steps
    }
}
