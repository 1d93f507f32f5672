//! Where results go. Earlier results are never overwritten unasked.

use crate::{Failure, InputPaths};
use anyhow::Context;
use layercast_model::plan::Plan;
use layercast_report::pages;
use layercast_report::{RESULTS_FILE, run_files, test_reports};
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub const DEFAULT_PARENT: &str = "results";

/// What a command saves in a folder.
pub struct FolderContents {
    pub files: Vec<String>,
    /// A file's name and some text in that file, which show that an earlier command of this kind wrote the folder.
    pub mark: (&'static str, &'static str),
}

impl FolderContents {
    pub fn new(files: &[&str], mark: (&'static str, &'static str)) -> Self {
        Self { files: files.iter().map(|&file| file.into()).collect(), mark }
    }

    /// Refuses unless each of the files is new to `folder`, or `force` is set and Layercast wrote the existing file.
    pub fn check_room(&self, folder: &Path, force: bool, inputs: &InputPaths) -> Result<(), Failure> {
        let mut taken: Vec<PathBuf> = self.files.iter().map(|file| folder.join(file)).collect();
        taken.retain(|file| file.symlink_metadata().is_ok());
        for file in &taken {
            inputs.spare(file)?;
        }
        let says =
            |(file, words): (&str, &str)| fs::read_to_string(folder.join(file)).is_ok_and(|text| text.contains(words));
        // Several commands write a report, which bears a mark of its own.
        let is_ours = |file: &&PathBuf| says(if file.ends_with(pages::FILE) { pages::MARK } else { self.mark });
        let refusal = match (taken.iter().find(|file| !is_ours(file)), taken.first()) {
            (Some(file), _) => {
                format!("{} exists, and no earlier command of this kind wrote it; choose another --out", file.display())
            }
            (None, Some(file)) if !force => {
                format!("{} exists; choose another --out, or replace it with --force", file.display())
            }
            _ => return Ok(()),
        };
        Err(Failure::input(refusal))
    }
}

/// A folder that no other command writes to while this value lives.
pub struct Folder {
    pub path: PathBuf,
    is_new: bool,
    _lock: File,
}

impl Folder {
    /// Opens `out`, which must have room for `contents`. Without `out`, makes a new folder named after `name`.
    pub fn choose(
        out: Option<&Path>,
        name: &str,
        contents: &FolderContents,
        force: bool,
        inputs: &InputPaths,
    ) -> Result<Self, Failure> {
        let Some(path) = out else { return Self::numbered(name) };
        let folder = Self::open(path)?;
        contents.check_room(path, force, inputs)?;
        Ok(folder)
    }

    /// Finds out now, and not after a long run, whether the folder can be written.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let is_new = !path.exists();
        let usable = fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).and_then(|_| File::open(path));
        let lock = usable.with_context(|| cannot_write(path))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(Failure::input(format!("another run is writing to {}; choose another --out", path.display())))
            }
            // Some network file systems have no locks.
            _ => Ok(Self { path: path.to_owned(), is_new, _lock: lock }),
        }
    }

    fn numbered(name: &str) -> Result<Self, Failure> {
        let parent = Path::new(DEFAULT_PARENT);
        fs::create_dir_all(parent).with_context(|| cannot_write(parent))?;
        let (mut path, mut number) = (parent.join(name), 1);
        while let Err(error) = fs::create_dir(&path) {
            if error.kind() != ErrorKind::AlreadyExists {
                return Err(anyhow::Error::from(error).context(cannot_write(&path)).into());
            }
            number += 1;
            path = parent.join(format!("{name}-{number}"));
        }
        let mut folder = Self::open(&path)?;
        folder.is_new = true;
        Ok(folder)
    }
}

impl Drop for Folder {
    /// Removes a new folder that has stayed empty, so that a command that saved nothing leaves nothing.
    fn drop(&mut self) {
        if self.is_new {
            _ = fs::remove_dir(&self.path);
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write to {}; choose another place with --out", path.display())
}

/// All files of a run. Without its plan, the attachments are not known.
pub fn run_contents(plan: Option<&Plan>) -> FolderContents {
    FolderContents { files: run_files::names(plan), mark: (RESULTS_FILE, "\"formatVersion\"") }
}

/// The reports of `layercast test`.
pub fn test_contents() -> FolderContents {
    FolderContents::new(&test_reports::FILES, test_reports::MARK)
}
