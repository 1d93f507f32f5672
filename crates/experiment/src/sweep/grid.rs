//! The points of a sweep, each checked before anything runs.

use crate::{Failure, source};
use indexmap::IndexMap;
use layercast_model::input::{Document, Override};
use layercast_model::plan::Plan;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

const MAX_RUNS: u64 = 100_000;

/// What the command line adds to the file's `sweep` block.
#[derive(Default)]
pub struct Axes<'a> {
    /// The values of each `--vary`, which replace the block's entry for the same path.
    pub vary: &'a [Vec<Override>],
    /// The values of `--set`, whose paths the block then does not vary.
    pub fixed: &'a [Override],
    pub seeds: Option<u32>,
}

pub struct Grid {
    pub name: String,
    base: Document,
    block: serde_json::Value,
    /// The folder in which the control programs start, if there are any.
    working_directory: Option<String>,
    pub points: Vec<GridPoint>,
    pub has_expectations: bool,
    /// The traces and videos that any point names.
    pub named_files: BTreeSet<String>,
}

pub struct GridPoint {
    /// One value for each path that varies.
    pub values: Vec<Override>,
    pub seeds: RangeInclusive<u64>,
}

impl GridPoint {
    /// The point's values as text, such as `rate=1Mbit, limit=20`. The text is empty if nothing varies.
    pub fn label(&self) -> String {
        self.values.iter().map(Override::to_string).collect::<Vec<_>>().join(", ")
    }
}

impl Grid {
    /// `check` sees the plan of each point, and may refuse it.
    pub fn new(base: Document, axes: &Axes, check: impl Fn(&Plan) -> Result<(), Failure>) -> Result<Self, Failure> {
        let scenario = base.check()?.scenario;
        let (seeds, in_file) = scenario.spec.sweep.map(|block| (block.seeds, block.vary)).unwrap_or_default();
        let seeds = u64::from(axes.seeds.or(seeds).unwrap_or(1));
        let mut columns: IndexMap<String, (&str, Vec<Override>)> = IndexMap::new();
        for (path, values) in in_file {
            if axes.fixed.iter().any(|fixed| fixed.path == path || base.is_same_field(&fixed.path, &path)) {
                continue;
            }
            let values = values.into_iter().map(|value| Override { path: path.clone(), value }).collect();
            columns.insert(path, ("sweep.vary", values));
        }
        for values in axes.vary {
            let path = values.first().map(|first| first.path.clone()).unwrap_or_default();
            if let Some(("--vary", _)) = columns.insert(path.clone(), ("--vary", values.clone())) {
                return Err(Failure::input(format!("--vary names `{path}` twice; list its values once, with commas")));
            }
        }
        for (path, (source, values)) in &columns {
            if values.is_empty()
                || values.iter().map(Override::value_text).collect::<BTreeSet<_>>().len() < values.len()
            {
                return Err(Failure::input(format!("{source} {path}: give at least one value, and none twice")));
            }
        }
        let size = columns.values().fold(1, |size: u64, (_, values)| size.saturating_mul(values.len() as u64));
        if size.saturating_mul(seeds) > MAX_RUNS {
            return Err(Failure::input(format!("a sweep has at most {MAX_RUNS} runs; use fewer values or seeds")));
        }

        let mut points = Vec::new();
        let mut working_directory = None;
        let mut named_files = BTreeSet::new();
        for number in 0..size as usize {
            let mut changes = Vec::new();
            let mut stride = size as usize;
            for (source, choices) in columns.values() {
                stride /= choices.len();
                changes.push((&choices[number / stride % choices.len()], *source));
            }
            let mut document = base.clone();
            document.set_together(&changes)?;
            named_files.extend(document.named_files());
            let values = changes.iter().map(|&(choice, _)| choice.clone()).collect();
            let plan = document.check()?.plan;
            check(&plan)?;
            if !plan.control_programs().is_empty() {
                working_directory = Some(plan.working_directory.to_string_lossy().into());
            }

            let last = plan
                .seed
                .0
                .checked_add(seeds - 1)
                .ok_or_else(|| Failure::input("the seeds run past 2^64; start lower"))?;
            points.push(GridPoint { values, seeds: plan.seed.0..=last });
        }
        let values = |choices: &[Override]| choices.iter().map(|choice| choice.value.clone()).collect();
        let vary: IndexMap<&String, Vec<_>> =
            columns.iter().map(|(path, (_, choices))| (path, values(choices))).collect();
        let block = serde_json::json!({"seeds": seeds, "vary": vary});
        let has_expectations = !scenario.spec.expect.is_empty();
        Ok(Self { name: scenario.metadata.name, base, block, working_directory, points, has_expectations, named_files })
    }

    /// The scenario with this grid as its `sweep` block.
    pub fn as_scenario(&self) -> serde_json::Value {
        let mut scenario = self.base.portable().0;
        scenario["spec"]["sweep"] = self.block.clone();
        if let Some(folder) = &self.working_directory {
            scenario["spec"]["workingDirectory"] = folder.as_str().into();
        }
        for document in self.points.iter().filter_map(|point| self.document(point, 1).ok()) {
            for (name, text) in document.value()["spec"]["files"].as_object().into_iter().flatten() {
                scenario["spec"]["files"][name] = text.clone();
            }
        }
        scenario
    }

    pub fn document(&self, point: &GridPoint, seed: u64) -> Result<Document, Failure> {
        let mut document = self.base.clone();
        for value in &point.values {
            document.set(value, "--vary")?;
        }
        source::set_seed(&mut document, seed)?;
        Ok(document)
    }
}
