//! Progress, warnings and cancelling.

use layercast_backends::Watcher;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Listener<T> = Option<Arc<T>>;

/// Follows a run or a sweep. Its callbacks may be called from any thread, and its copies cancel together.
///
/// ```
/// use layercast::{Error, Scenario, Watch};
///
/// let scenario = Scenario::load("../scenarios/quickstart.yaml")?;
/// let watch = Watch::new();
/// let copy = watch.clone();
/// let watch = watch.on_progress(move |share| if share > 0.25 { copy.cancel() });
/// assert!(matches!(scenario.run(&watch), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Watch {
    progress: Listener<dyn Fn(f64) + Send + Sync>,
    warning: Listener<dyn Fn(&str) + Send + Sync>,
    cancelled: Arc<AtomicBool>,
}

impl Watch {
    /// A watch without callbacks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the `callback` that is told the share of the work that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// Sets the `callback` that gets each warning that the `layercast` command would print.
    #[must_use]
    pub fn on_warning(self, callback: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { warning: Some(Arc::new(callback)), ..self }
    }

    /// Ends the work that this watch follows, now or later, with [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn tell_progress(&self, share: f64) {
        if let Some(callback) = &self.progress {
            callback(share.min(1.0));
        }
    }

    pub(crate) fn watcher(&self) -> Watcher {
        let warning = self.warning.clone();
        let listener = move |message: &str| {
            if let Some(callback) = &warning {
                callback(message);
            }
        };
        Watcher::new(listener, self.cancelled.clone())
    }
}
