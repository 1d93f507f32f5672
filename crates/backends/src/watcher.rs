//! How a caller hears of warnings, and stops work that is under way.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// Carries warnings to the caller, and the caller's cancellation to the work. Clones share their state.
#[derive(Clone)]
pub struct Watcher {
    listener: Arc<dyn Fn(&str) + Send + Sync>,
    said: Arc<Mutex<BTreeSet<String>>>,
    cancelled: Arc<AtomicBool>,
}

impl Default for Watcher {
    /// A watcher that discards warnings, and never cancels.
    fn default() -> Self {
        Self::new(|_| {}, Arc::default())
    }
}

impl Watcher {
    /// `listener` is given each warning. Work stops soon after `cancelled` is set, and keeps what it has measured.
    pub fn new(listener: impl Fn(&str) + Send + Sync + 'static, cancelled: Arc<AtomicBool>) -> Self {
        Self { listener: Arc::new(listener), said: Arc::default(), cancelled }
    }

    /// Passes a message on, unless it has come before. Many runs of a sweep may give the same one.
    pub fn tell(&self, message: impl Display) {
        let message = message.to_string();
        if self.said.lock().is_ok_and(|mut said| said.insert(message.clone())) {
            (self.listener)(&message);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}
