//! Checks the programs that hosts run.

use super::builder::{PlanBuilder, spec};
use super::names;
use crate::plan::ProgramPlan;
use crate::problem::Pointer;
use crate::scenario;
use crate::units::Time;
use std::collections::BTreeSet;

const MAX_PROGRAMS: usize = 10_000;

impl PlanBuilder<'_> {
    pub(super) fn add_programs(&mut self) {
        for (name, node) in &self.spec.nodes {
            let at = spec("nodes").at(name).at("run");
            let mut taken = BTreeSet::new();
            let members = self.nodes.get(name).map_or(0..0, |members| members.indices.clone());
            for (place, given) in node.run.iter().flatten().enumerate() {
                let at = at.at(place);
                let command = self.command(given, &at);
                let name = given.name.clone().unwrap_or((place + 1).to_string());
                names::check(&name, &at.at("name"), self.problems);
                if !taken.insert(name.to_lowercase()) {
                    self.problems.add(&at.at("name"), format!("another program here is called `{name}`"), "rename one");
                }
                let start = given.start.unwrap_or_default();
                let stop = given.stop.unwrap_or(Time::NEVER);
                self.check_start(given.start, None, &at);
                self.check_stop(given.stop, start, &at);
                if self.plan.programs.len() + members.len() > MAX_PROGRAMS {
                    return self.problems.add(
                        &at,
                        format!("there are more than {MAX_PROGRAMS} programs"),
                        "lower a `count`",
                    );
                }
                for node in members.clone() {
                    let index = self.plan.programs.len() as u32;
                    let stop = stop.min(self.spec.duration);
                    self.plan.programs.push(ProgramPlan {
                        index,
                        node,
                        name: name.clone(),
                        command: command.clone(),
                        start,
                        stop,
                    });
                }
            }
        }
    }

    fn command(&mut self, given: &scenario::Program, at: &Pointer) -> Vec<String> {
        match (&given.command, &given.shell) {
            (Some(words), None) => words.iter().map(|word| word.0.clone()).collect(),
            (None, Some(line)) => vec!["/bin/sh".into(), "-c".into(), line.clone()],
            _ => {
                if !self.problems.any_within(at) {
                    self.problems.add(at, "a program needs either `command` or `shell`", "write command: [ping, src]");
                }
                Vec::new()
            }
        }
    }
}
