//! Why a command cannot do its job.

use layercast_analysis::Exit;
use layercast_analysis::checks::CheckOutcome;
use layercast_backends::BackendError;
use layercast_model::input::Rejection;
use std::fmt::Display;

#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    /// This failure as the outcome of the check called `name`.
    pub fn as_case(&self, name: &str) -> CheckOutcome {
        CheckOutcome { name: name.into(), exit: self.exit, detail: self.message.clone() }
    }

    pub fn input(message: impl Display) -> Self {
        Rejection::plain(message).into()
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        Self { exit: Exit::BadInput, message: rejection.to_string() }
    }
}

impl From<BackendError> for Failure {
    fn from(error: BackendError) -> Self {
        match error {
            BackendError::Refused(message) => Self::input(message),
            BackendError::Failed(error) => error.into(),
        }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let cause = format!("{error:#}");
        // An agent's errors come as text, so they are recognised by the error numbers that Linux and macOS share.
        let way_out = WAYS_OUT.iter().find(|(number, _)| cause.contains(&format!("(os error {number})")));
        let hint = way_out.map(|(_, hint)| format!("\n  {hint}")).unwrap_or_default();
        Self { exit: Exit::CouldNotRun, message: format!("error: {cause}{hint}") }
    }
}

const WAYS_OUT: [(u8, &str); 2] = [
    (24, "raise the limit on open files, as with `ulimit -n 8192`, or use `--backend sim`"),
    (28, "make room, or choose another --out; for namespaces, raise the sysctls below `user.`"),
];
