//! Ctrl-C and SIGTERM: the first asks runs to stop and keep what they have, and a second Ctrl-C ends the process.

use crate::terminal::warn;
use layercast_analysis::Exit;
use layercast_backends::Watcher;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// How long a command in virtual time gets to stop and save. Together with `WATCH_EVERY`, it is under a second.
const PATIENCE: Duration = Duration::from_millis(700);
const WATCH_EVERY: Duration = Duration::from_millis(50);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Prints warnings to standard error, and cancels on a signal once [`listen`] has been called.
pub(crate) static WATCHER: LazyLock<Watcher> =
    LazyLock::new(|| Watcher::new(|message| warn(message), REQUESTED.clone()));

pub(crate) fn listen() -> anyhow::Result<()> {
    flag::register_conditional_default(SIGINT, REQUESTED.clone())?;
    flag::register(SIGINT, REQUESTED.clone())?;
    flag::register(SIGTERM, REQUESTED.clone())?;
    Ok(())
}

/// Ends the process soon after a signal, whatever it is busy with. This is for a command that has nothing to tidy away
/// but its own files.
pub(crate) fn cut_short_if_slow() {
    std::thread::spawn(|| {
        while !WATCHER.is_cancelled() {
            std::thread::sleep(WATCH_EVERY);
        }
        std::thread::sleep(PATIENCE);
        warn("interrupted: the files that were not yet saved are left out");
        let _no_more_files = layercast_report::abandon_drafts();
        std::process::exit(Exit::CouldNotRun.code().into());
    });
}
