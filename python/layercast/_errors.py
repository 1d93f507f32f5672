"""The package's exceptions and its warning."""


class Error(Exception):
    """Why a call gave no result. An expectation that does not hold is no error: it shows in the verdict."""


class ScenarioError(Error, ValueError):
    """A scenario, a value, an answer or a stored file is wrong. The text shows the place and the cause."""


class RunError(Error, RuntimeError):
    """The input is sound, but the work could not be done."""


class ScenarioWarning(UserWarning):
    """A scenario may not do what its author expects, or a run's figures must not be used."""
