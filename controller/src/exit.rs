//! How a command ends.

use crate::output::warn;
use layercast_model::input::Rejection;
use layercast_model::results::Verdict;
use std::fmt::Display;
use std::process::ExitCode;

/// Of several outcomes, the greatest decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Passed,
    Failed,
    CouldNotRun,
    BadInput,
}

impl FromIterator<Self> for Exit {
    fn from_iter<I: IntoIterator<Item = Self>>(outcomes: I) -> Self {
        outcomes.into_iter().fold(Self::Passed, Self::max)
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Passed,
            Verdict::Failed => Self::Failed,
            Verdict::Invalid | Verdict::Interrupted => Self::CouldNotRun,
        }
    }
}

impl Exit {
    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Passed => 0,
            Self::Failed => 1,
            Self::BadInput => 2,
            Self::CouldNotRun => 3,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        exit.code().into()
    }
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Self {
        Rejection::plain(message).into()
    }

    pub(crate) fn report(&self) -> Exit {
        warn(&self.message);
        self.exit
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        Self { exit: Exit::BadInput, message: rejection.to_string() }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let cause = format!("{error:#}");
        // An agent's errors come as text, so they are known by the numbers that Linux and macOS share.
        let way_out = WAYS_OUT.iter().find(|(number, _)| cause.contains(&format!("(os error {number})")));
        let hint = way_out.map(|(_, hint)| format!("\n  {hint}")).unwrap_or_default();
        Self { exit: Exit::CouldNotRun, message: format!("error: {cause}{hint}") }
    }
}

const WAYS_OUT: [(u8, &str); 2] = [
    (24, "raise the limit on open files, as with `ulimit -n 8192`, or use `--backend sim`"),
    (28, "make room, or choose another --out; for namespaces, raise the sysctls below `user.`"),
];
