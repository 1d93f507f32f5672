//! How this program starts itself again, as an agent or another of its parts.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

/// For a Layercast that is a library within another program, such as Python.
pub struct Embedding {
    /// That program and the arguments with which it acts as the command.
    pub command: (OsString, Vec<OsString>),
    /// The file that holds Layercast's code.
    pub file: PathBuf,
}

static EMBEDDING: OnceLock<Embedding> = OnceLock::new();

/// Only the first call counts.
pub fn embed(embedding: Embedding) {
    _ = EMBEDDING.set(embedding);
}

/// The command, without arguments.
pub fn command() -> Command {
    if let Some(Embedding { command: (program, arguments), .. }) = EMBEDDING.get() {
        let mut command = Command::new(program);
        command.args(arguments);
        return command;
    }
    // On Linux this name holds even if the file has been replaced meanwhile.
    let file = if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { file().unwrap_or_default() };
    let mut command = Command::new(file);
    command.arg0("layercast");
    command
}

/// The file that holds Layercast's code.
pub fn file() -> std::io::Result<PathBuf> {
    EMBEDDING.get().map_or_else(std::env::current_exe, |embedding| Ok(embedding.file.clone()))
}
