//! `sim`: steps a simulation until its measurements are complete.

use super::Audience;
use crate::Failure;
use layercast_analysis::outcome::{Outcome, Records};
use layercast_model::plan::Plan;
use layercast_model::results::Fidelity;
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use layercast_sim::Simulation;

/// Samples are collected at fixed virtual times, so the machine's speed has no say in them.
const COLLECT_EVERY: Time = Time::secs(1);
const STEPS_BETWEEN: u64 = 20;

pub(super) fn run(plan: &Plan, audience: &Audience) -> Result<Outcome, Failure> {
    let mut simulation = Simulation::new(plan).map_err(Failure::input)?;
    let mut measurements = Measurements::default();
    let mut now = Time::ZERO;
    let mut settled = Time::ZERO;
    let mut records = Records::default();
    while settled < plan.duration() && !audience.watcher.is_cancelled() {
        for _ in (0..STEPS_BETWEEN).take_while(|_| !audience.watcher.is_cancelled()) {
            now += COLLECT_EVERY / STEPS_BETWEEN;
            simulation.advance(now);
        }
        settled = simulation.collect(now, &mut |sample| measurements.add(sample));
        for packet in simulation.take_captured() {
            records.capture(packet, plan.duration());
        }
        (audience.progress)(now);
    }
    // Nothing is ever late in virtual time.
    let fidelity = Fidelity { ok: true, lateness_p99_seconds: Some(0.0), host_drops: 0, nodes: Vec::new() };
    Ok(Outcome { measurements, records, settled, fidelity, problems: Vec::new() })
}
