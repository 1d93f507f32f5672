//! The files that a plan's control programs are made of, as far as their commands show.

use layercast_model::plan::Plan;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

/// A cache of checksums, keyed by a file's path, length and time of change. A sweep asks for them in each of its runs,
/// and a program's model file can be large.
static CHECKSUMS: Mutex<BTreeMap<(PathBuf, u64, SystemTime), u32>> = Mutex::new(BTreeMap::new());

/// A YAML comment with the checksum of each file of the plan's control programs.
pub(crate) fn fingerprints(plan: &Plan) -> String {
    let mut files = BTreeSet::new();
    for program in plan.control_programs() {
        files.extend(program.command.first().and_then(|file| on_path(file)));
        // A file may also stand within a shell's line, after `--flag=`, or as the module of `python -m`.
        let pieces = program.command.iter().flat_map(|word| word.split([' ', '=', ';', '"', '\'']));
        for word in program.command.iter().map(String::as_str).chain(pieces) {
            files.insert(plan.working_directory.join(word));
            files.insert(plan.working_directory.join(format!("{}.py", word.replace('.', "/"))));
        }
    }
    let comment = |file: &PathBuf| Some(format!("# CRC-32 of {file:?}: {:08x}\n", checksum(file)?));
    files.iter().filter_map(comment).collect()
}

/// The file that a comment from [`fingerprints`] is about.
pub(crate) fn file_in(comment: &str) -> Option<&str> {
    Some(comment.strip_prefix("# CRC-32 of ")?.rsplit_once(": ")?.0)
}

fn on_path(program: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").filter(|_| !program.contains('/'))?;
    std::env::split_paths(&path).map(|folder| folder.join(program)).find(|file| file.is_file())
}

fn checksum(file: &Path) -> Option<u32> {
    let metadata = file.metadata().ok().filter(std::fs::Metadata::is_file)?;
    let key = (file.to_owned(), metadata.len(), metadata.modified().ok()?);
    let mut known = CHECKSUMS.lock().unwrap_or_else(PoisonError::into_inner);
    if !known.contains_key(&key) {
        known.insert(key.clone(), crc32fast::hash(&std::fs::read(file).ok()?));
    }
    known.get(&key).copied()
}
