//! Ctrl-C and SIGTERM: the first asks runs to stop and keep what they have, and a second Ctrl-C ends the process.

use crate::exit::Exit;
use crate::output::{folder, warn};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// How long a command in virtual time gets to stop and save. With the watch's own step, that is under a second.
const PATIENCE: Duration = Duration::from_millis(700);
const WATCH_EVERY: Duration = Duration::from_millis(50);

static IS_WATCHED: AtomicBool = AtomicBool::new(false);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(crate) fn listen() -> anyhow::Result<()> {
    flag::register_conditional_default(SIGINT, REQUESTED.clone())?;
    flag::register(SIGINT, REQUESTED.clone())?;
    flag::register(SIGTERM, REQUESTED.clone())?;
    Ok(())
}

/// Ends the process soon after a request, whatever it is busy with. This is for a command that has nothing to tidy away
/// but its own files.
pub(crate) fn cut_short_if_slow() {
    IS_WATCHED.store(true, Ordering::Relaxed);
    std::thread::spawn(|| {
        while !requested() {
            std::thread::sleep(WATCH_EVERY);
        }
        std::thread::sleep(PATIENCE);
        warn("interrupted: the files that were not yet saved are left out");
        folder::exit_without_drafts(Exit::CouldNotRun.code());
    });
}

pub(crate) fn may_cut_short() -> bool {
    IS_WATCHED.load(Ordering::Relaxed)
}

pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
