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
    shared: Arc<Shared>,
}

struct Shared {
    listener: Py<PyAny>,
    thread: ThreadId,
    /// A copy of the watch without its callbacks.
    canceller: Watch,
    news: Mutex<News>,
}

struct News {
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
        let news = News { share: 0.0, warnings: Vec::new(), told: Instant::now(), exception: None };
        let canceller = Watch::new();
        let shared =
            Arc::new(Shared { listener, thread: std::thread::current().id(), canceller, news: Mutex::new(news) });
        let (for_progress, for_warnings) = (shared.clone(), shared.clone());
        let on_progress = move |share: f64| {
            for_progress.news().share = share;
            let is_due = for_progress.news().told.elapsed() > TELL_EVERY;
            if is_due && std::thread::current().id() == for_progress.thread {
                Python::attach(|py| for_progress.tell(py));
            }
        };
        let on_warning = move |warning: &str| for_warnings.news().warnings.push(warning.into());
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

    /// Passes the last news on, and raises what has ended the work.
    pub(crate) fn conclude<T>(&self, py: Python, outcome: Result<T, Error>) -> PyResult<T> {
        self.shared.tell(py);
        self.check(outcome)
    }

    pub(crate) fn check<T>(&self, outcome: Result<T, Error>) -> PyResult<T> {
        let exception = self.shared.news().exception.take();
        exception.map_or_else(|| outcome.map_err(raise), Err)
    }

    /// Keeps an exception until the work has ended.
    pub(crate) fn cancel(&self, exception: PyErr) -> Error {
        self.shared.cancel(exception);
        Error::Cancelled
    }
}

impl Shared {
    fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, py: Python) {
        let arguments = {
            let mut news = self.news();
            news.told = Instant::now();
            (news.share, std::mem::take(&mut news.warnings))
        };
        if let Err(exception) = py.check_signals().and_then(|()| self.listener.call1(py, arguments)) {
            self.cancel(exception);
        }
    }

    fn cancel(&self, exception: PyErr) {
        self.news().exception.get_or_insert(exception);
        self.canceller.cancel();
    }
}
