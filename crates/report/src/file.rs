//! Writes files so that none is ever half written.

use anyhow::Context;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The files that are being written.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Writes a draft beside `path`, and then renames it to `path`.
pub fn write_file(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> anyhow::Result<()>) -> anyhow::Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // The draft is made as any other file, so that its permissions are the usual ones.
        let draft = tempfile::Builder::new().prefix(".draft").make_in(folder, |path| File::create_new(path))?;
        let _guard = DraftGuard::new(draft.path());
        let mut buffered = BufWriter::with_capacity(1 << 16, draft.as_file());
        write(&mut buffered)?;
        buffered.into_inner().map_err(|error| error.into_error())?;
        draft.persist(path)?;
        anyhow::Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// Keeps a draft's path in [`DRAFTS`] until it is dropped.
struct DraftGuard(PathBuf);

impl DraftGuard {
    fn new(draft: &Path) -> Self {
        if let Ok(mut drafts) = DRAFTS.lock() {
            drafts.push(draft.into());
        }
        Self(draft.into())
    }
}

impl Drop for DraftGuard {
    fn drop(&mut self) {
        if let Ok(mut drafts) = DRAFTS.lock() {
            drafts.retain(|draft| *draft != self.0);
        }
    }
}

/// Removes the files that are half written, for a process that is about to end. No thread can go on to another file
/// while the returned value lives.
pub fn abandon_drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    for draft in drafts.iter() {
        _ = fs::remove_file(draft);
    }
    drafts
}
