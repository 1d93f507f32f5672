//! Why a back end does not run a plan.

use std::fmt::Display;

#[derive(Debug, thiserror::Error)]
pub enum BackendError {
    /// The plan asks for something that this back end cannot do, which is the user's to change.
    #[error("{0}")]
    Refused(String),
    /// The machine has failed the run.
    #[error(transparent)]
    Failed(#[from] anyhow::Error),
}

impl BackendError {
    pub(crate) fn refused(message: impl Display) -> Self {
        Self::Refused(message.to_string())
    }
}
