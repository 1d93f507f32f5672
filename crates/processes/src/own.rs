//! How this program starts itself again, as an agent or another of its parts.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

/// How to start Layercast where it is a library within another program, such as Python.
pub struct Embedding {
    /// The host program, and the arguments with which it acts as the `layercast` command.
    pub command: (OsString, Vec<OsString>),
    /// The file that holds Layercast's code.
    pub file: PathBuf,
}

static EMBEDDING: OnceLock<Embedding> = OnceLock::new();

/// Records that Layercast is embedded in another program. Only the first call counts.
pub fn embed(embedding: Embedding) {
    _ = EMBEDDING.set(embedding);
}

/// A command that starts `layercast` again, as yet without a subcommand.
pub fn command() -> Command {
    if let Some(Embedding { command: (program, arguments), .. }) = EMBEDDING.get() {
        let mut command = Command::new(program);
        command.args(arguments);
        return command;
    }
    // On Linux, `/proc/self/exe` works even if the program's file has been replaced meanwhile.
    let file = if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { file().unwrap_or_default() };
    let mut command = Command::new(file);
    command.arg0("layercast");
    command
}

/// The file that holds Layercast's code.
pub fn file() -> std::io::Result<PathBuf> {
    EMBEDDING.get().map_or_else(std::env::current_exe, |embedding| Ok(embedding.file.clone()))
}
