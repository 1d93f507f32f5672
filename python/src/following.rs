//! Lets long work run without the interpreter's lock, while Python still sees its progress and Ctrl-C.

use crate::errors::raise;
use layercast::{Error, Watch};
use pyo3::prelude::*;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

const TELL_EVERY: Duration = Duration::from_millis(50);

/// Calls a Python function with the share of the work that is done and the new warnings, always on the thread that made it.
#[pyclass(frozen, module = "layercast._core")]
pub(crate) struct Follower {
    pub watch: Watch,
    shared: Arc<FollowerState>,
}

struct FollowerState {
    listener: Py<PyAny>,
    thread: ThreadId,
    /// A copy of the watch without its callbacks.
    canceller: Watch,
    pending: Mutex<PendingUpdates>,
}

struct PendingUpdates {
    share: f64,
    warnings: Vec<String>,
    told: Instant,
    /// What the listener or a signal has raised, which cancels the work.
    exception: Option<PyErr>,
}

#[pymethods]
impl Follower {
    #[new]
    fn new(listener: Py<PyAny>) -> Self {
        let pending = PendingUpdates { share: 0.0, warnings: Vec::new(), told: Instant::now(), exception: None };
        let canceller = Watch::new();
        let shared = Arc::new(FollowerState {
            listener,
            thread: std::thread::current().id(),
            canceller,
            pending: Mutex::new(pending),
        });
        let (for_progress, for_warnings) = (shared.clone(), shared.clone());
        let on_progress = move |share: f64| {
            for_progress.pending().share = share;
            let is_due = for_progress.pending().told.elapsed() > TELL_EVERY;
            if is_due && std::thread::current().id() == for_progress.thread {
                Python::attach(|py| for_progress.tell(py));
            }
        };
        let on_warning = move |warning: &str| for_warnings.pending().warnings.push(warning.into());
        Self { watch: shared.canceller.clone().on_progress(on_progress).on_warning(on_warning), shared }
    }
}

impl Follower {
    /// Does `work` on a thread of its own, and waits for it.
    pub(crate) fn wait_for<T: Send>(&self, py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
        let outcome = py.detach(|| {
            std::thread::scope(|scope| {
                let (post, done) = channel();
                scope.spawn(move || post.send(work()));
                loop {
                    match done.recv_timeout(TELL_EVERY) {
                        Ok(outcome) => return outcome,
                        Err(RecvTimeoutError::Timeout) => Python::attach(|py| self.shared.tell(py)),
                        Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                    }
                }
            })
        });
        self.conclude(py, outcome)
    }

    /// Passes the last progress and warnings on to Python, and raises the exception that has ended the work, if any.
    pub(crate) fn conclude<T>(&self, py: Python, outcome: Result<T, Error>) -> PyResult<T> {
        self.shared.tell(py);
        self.check(outcome)
    }

    pub(crate) fn check<T>(&self, outcome: Result<T, Error>) -> PyResult<T> {
        let exception = self.shared.pending().exception.take();
        exception.map_or_else(|| outcome.map_err(raise), Err)
    }

    /// Cancels the work, and keeps `exception` to be raised once the work has ended.
    pub(crate) fn cancel(&self, exception: PyErr) -> Error {
        self.shared.cancel(exception);
        Error::Cancelled
    }
}

impl FollowerState {
    fn pending(&self) -> MutexGuard<'_, PendingUpdates> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, py: Python) {
        let arguments = {
            let mut pending = self.pending();
            pending.told = Instant::now();
            (pending.share, std::mem::take(&mut pending.warnings))
        };
        if let Err(exception) = py.check_signals().and_then(|()| self.listener.call1(py, arguments)) {
            self.cancel(exception);
        }
    }

    fn cancel(&self, exception: PyErr) {
        self.pending().exception.get_or_insert(exception);
        self.canceller.cancel();
    }
}
