//! Builds the plan of a scenario, step by step. That is also what checks the scenario's meaning.

mod builder;
mod cells;
mod controls;
mod distortion;
mod events;
mod expectations;
mod jitter;
mod links;
mod names;
mod node_order;
mod nodes;
mod programs;
mod queues;
mod receivers;
mod routes;
mod routing;
mod streams;
mod trace;
mod traces;
mod traffic;
mod video;

use crate::files::Files;
use crate::plan::Plan;
use crate::problem::{Pointer, Problems};
use crate::random::Seed;
use crate::samples::Bins;
use crate::scenario::{Scenario, Shaper};
use crate::units::Time;
use builder::PlanBuilder;
use names::NameTable;
use std::collections::BTreeMap;

/// Plans `scenario`. If `problems` is not empty afterwards, the result is `None` or a plan that must not be used.
pub(crate) fn plan(scenario: &mut Scenario, files: &Files, problems: &mut Problems) -> Option<Plan> {
    let written_places = node_order::settle(&mut scenario.spec);
    if let Some((message, hint)) = names::unfit(&scenario.metadata.name, "-_.") {
        problems.add(&Pointer::ROOT.at("metadata").at("name"), message, hint);
    }
    let spec = &scenario.spec;
    let mut builder = PlanBuilder {
        spec,
        problems,
        files,
        traced: BTreeMap::new(),
        to_media: BTreeMap::new(),
        plan: Plan {
            name: scenario.metadata.name.clone(),
            seed: Seed(spec.seed.unwrap_or(1)),
            warmup: spec.warmup.unwrap_or_default(),
            max_lateness: spec.max_lateness.unwrap_or(DEFAULT_MAX_LATENESS),
            shaper: spec.shaper.unwrap_or(Shaper::Auto),
            bins: Bins::new(spec.duration, spec.duration, []),
            working_directory: spec
                .working_directory
                .as_ref()
                .map_or(files.home.clone(), |given| files.home.join(given)),
            nodes: Vec::new(),
            families: Vec::new(),
            directions: Vec::new(),
            events: Vec::new(),
            streams: Vec::new(),
            receivers: Vec::new(),
            flows: Vec::new(),
            programs: Vec::new(),
            expectations: Vec::new(),
            warnings: Vec::new(),
            outages: vec![(Time::ZERO, Default::default())],
        },
        nodes: NameTable::new("node"),
        links: NameTable::new("link"),
        streams: NameTable::new("stream"),
        flows: NameTable::new("flow"),
    };
    builder.add_nodes(&written_places)?;
    builder.add_links()?;
    builder.add_events();
    builder.add_cells();
    builder.warn_of_clipped_jitter();
    builder.add_streams();
    builder.follow_receivers();
    builder.add_traffic();
    builder.add_programs();
    builder.check_kernel_routers();
    builder.add_routing();
    builder.add_delay_bounds();
    builder.add_expectations();
    builder.add_settings();
    Some(builder.plan)
}

/// Idle machines wake up to 9 ms late now and then, and about 2 ms at p99.
const DEFAULT_MAX_LATENESS: Time = Time::millis(10);
