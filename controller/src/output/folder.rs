//! Where results go. Earlier results are never overwritten unasked, and no file is ever half written.

use super::Inputs;
use crate::exit::Failure;
use crate::report;
use anyhow::Context;
use std::fs::{self, File, TryLockError};
use std::io::{BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

pub(crate) const DEFAULT_PARENT: &str = "results";

/// The files that are being written.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What a command saves in a folder.
pub(crate) struct Contents {
    pub files: Vec<String>,
    /// A file, and words in it, by which a folder is known to hold an earlier set of them.
    pub mark: (&'static str, &'static str),
}

impl Contents {
    pub(crate) fn new(files: &[&str], mark: (&'static str, &'static str)) -> Self {
        Self { files: files.iter().map(|&file| file.into()).collect(), mark }
    }

    /// Refuses unless each of the files is new to `folder`, or `force` is set and it is one that Layercast wrote.
    pub(crate) fn check_room(&self, folder: &Path, force: bool, inputs: &Inputs) -> Result<(), Failure> {
        let mut taken: Vec<PathBuf> = self.files.iter().map(|file| folder.join(file)).collect();
        taken.retain(|file| file.symlink_metadata().is_ok());
        for file in &taken {
            inputs.spare(file)?;
        }
        let says =
            |(file, words): (&str, &str)| fs::read_to_string(folder.join(file)).is_ok_and(|text| text.contains(words));
        // Several commands write a report, which bears a mark of its own.
        let is_ours = |file: &&PathBuf| says(if file.ends_with(report::FILE) { report::MARK } else { self.mark });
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
pub(crate) struct Folder {
    pub path: PathBuf,
    is_new: bool,
    _lock: File,
}

impl Folder {
    /// `out`, which must have room for `contents`, or else a new folder named after `name`.
    pub(crate) fn choose(
        out: Option<&Path>,
        name: &str,
        contents: &Contents,
        force: bool,
        inputs: &Inputs,
    ) -> Result<Self, Failure> {
        let Some(path) = out else { return Self::numbered(name) };
        let folder = Self::open(path)?;
        contents.check_room(path, force, inputs)?;
        Ok(folder)
    }

    /// Finds out now, and not after a long run, whether the folder can be written.
    pub(crate) fn open(path: &Path) -> Result<Self, Failure> {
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
    /// A command that saved nothing leaves nothing.
    fn drop(&mut self) {
        if self.is_new {
            _ = fs::remove_dir(&self.path);
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write to {}; choose another place with --out", path.display())
}

/// Writes beside `path`, and then renames.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Made as any other file, so that its permissions are the usual ones.
        let draft = tempfile::Builder::new().prefix(".draft").make_in(folder, |path| File::create_new(path))?;
        let _listed = Listed::new(draft.path());
        let mut buffered = BufWriter::with_capacity(1 << 16, draft.as_file());
        write(&mut buffered)?;
        buffered.into_inner().map_err(|error| error.into_error())?;
        draft.persist(path)?;
        anyhow::Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// Keeps a draft in [`DRAFTS`].
struct Listed(PathBuf);

impl Listed {
    fn new(draft: &Path) -> Self {
        if let Ok(mut drafts) = DRAFTS.lock() {
            drafts.push(draft.into());
        }
        Self(draft.into())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        if let Ok(mut drafts) = DRAFTS.lock() {
            drafts.retain(|draft| *draft != self.0);
        }
    }
}

/// Ends the process from any thread, and leaves no file half written.
pub(crate) fn exit_without_drafts(code: u8) -> ! {
    // The lock is held to the end, so that no other thread goes on to another file.
    let drafts = DRAFTS.lock();
    for draft in drafts.iter().flat_map(|drafts| drafts.iter()) {
        _ = fs::remove_file(draft);
    }
    std::process::exit(code.into())
}
