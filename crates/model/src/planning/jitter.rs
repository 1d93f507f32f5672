//! Warns of jitter that changes a link's mean delay.

use super::builder::PlanBuilder;
use crate::metric::Dimension;
use crate::plan::Conditions;
use crate::units::Time;
use std::collections::BTreeSet;
use std::sync::Arc;

impl PlanBuilder<'_> {
    /// No packet arrives before it is sent, so jitter that reaches below zero raises the mean.
    pub(super) fn warn_of_clipped_jitter(&mut self) {
        let mut seen = BTreeSet::new();
        let mut told = Vec::new();
        for direction in self.plan.directions.iter().filter(|direction| seen.insert(Arc::as_ptr(&direction.schedule))) {
            let excess = |now: &&Conditions| now.jitter.reach()[0] - now.delay;
            let worst = direction.schedule.iter().map(|(_, now)| now).max_by_key(excess);
            let Some(now) = worst.filter(|now| excess(now) > Time::ZERO && !told.contains(&(now.delay, now.jitter)))
            else {
                continue;
            };
            told.push((now.delay, now.jitter));
            let mean = now.jitter.mean_about(now.delay);
            if mean > 1.005 * now.delay.as_secs_f64() {
                let link = &direction.link;
                let jitter = now.jitter.amount;
                let delay = now.delay;
                let mean = Dimension::Seconds.show(mean);
                self.plan.warnings.push(format!(
                    "on link `{link}`, a `jitter` of {jitter} would take the `delay` of {delay} below zero, so the mean delay \
                     is {mean}"
                ));
            }
        }
    }
}
