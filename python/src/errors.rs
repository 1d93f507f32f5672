//! The library's errors, as the package's exceptions.

use layercast::Error;
use pyo3::PyErr;
use pyo3::exceptions::PyKeyboardInterrupt;

pyo3::import_exception!(layercast._errors, ScenarioError);
pyo3::import_exception!(layercast._errors, RunError);

pub(crate) fn raise(error: Error) -> PyErr {
    match error {
        Error::BadInput(message) => ScenarioError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => RunError::new_err(other.to_string()),
    }
}

pub(crate) fn cannot_run(message: impl ToString) -> PyErr {
    RunError::new_err(message.to_string())
}
