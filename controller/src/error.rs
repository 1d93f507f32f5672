//! The errors of the library.

use layercast_analysis::Exit;
use layercast_experiment::Failure;
use layercast_model::input::Rejection;

/// Why a call gave no result. An expectation that does not hold is no error: it shows in the results' verdict.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, a value or a stored file is wrong. The text shows the place and the cause, as the command does.
    #[error("{0}")]
    BadInput(String),
    /// The input is sound, but the work could not be done.
    #[error("{0}")]
    CouldNotRun(String),
    /// [`Watch::cancel`](crate::Watch::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

// The conversions are functions, since a `From` would make the other crates' types a part of this crate's interface.
pub(crate) fn of_failure(failure: impl Into<Failure>) -> Error {
    let failure = failure.into();
    if failure.exit == Exit::BadInput { Error::BadInput(failure.message) } else { Error::CouldNotRun(failure.message) }
}

pub(crate) fn of_rejection(rejection: Rejection) -> Error {
    Error::BadInput(rejection.to_string())
}
