//! The files that a command reads, which it must never replace or remove.

use crate::Failure;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The canonical paths of a command's input files.
#[derive(Default)]
pub struct InputPaths(BTreeSet<PathBuf>);

impl InputPaths {
    pub fn add(&mut self, file: &Path) {
        self.0.extend(file.canonicalize());
    }

    /// Adds a scenario, and the traces and videos that it `names`.
    pub fn add_scenario<'a>(&mut self, scenario: &Path, names: impl IntoIterator<Item = &'a String>) {
        if scenario != "-" {
            self.add(scenario);
        }
        for name in names {
            self.add(&scenario.parent().unwrap_or(scenario).join(name));
        }
    }

    /// Refuses if `output`, which is about to be replaced or removed, is one of the inputs.
    pub fn spare(&self, output: &Path) -> Result<(), Failure> {
        if output.canonicalize().is_ok_and(|output| self.0.contains(&output)) {
            let output = output.display();
            return Err(Failure::input(format!("{output} is an input, and would be lost; choose another --out")));
        }
        Ok(())
    }
}
