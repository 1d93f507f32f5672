//! Puts the agent into a user's image: an init container copies this program, and any libraries, into a shared volume.

use anyhow::Context;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(super) const FOLDER: &str = "/.layercast";

/// The shared libraries that this process has loaded. A static build has none.
fn libraries() -> BTreeSet<PathBuf> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
    maps.lines()
        .filter_map(|line| line.split_whitespace().nth(5))
        .filter(|path| path.contains(".so"))
        .map(Into::into)
        .collect()
}

pub fn copy() -> anyhow::Result<()> {
    for file in libraries().into_iter().chain([std::env::current_exe()?]) {
        let copy = Path::new(FOLDER).join(file.file_name().unwrap_or_default());
        std::fs::copy(&file, copy).with_context(|| format!("cannot copy {}", file.display()))?;
    }
    Ok(())
}

/// The command that starts the copied program, whatever libraries the image has.
pub(super) fn command() -> Vec<String> {
    let names = libraries().into_iter().filter_map(|library| library.file_name()?.to_str().map(str::to_owned));
    let loader = names.filter(|name| name.starts_with("ld-"));
    let loading = loader.flat_map(|name| [format!("{FOLDER}/{name}"), "--library-path".into(), FOLDER.into()]);
    loading.chain([format!("{FOLDER}/layercast")]).collect()
}
