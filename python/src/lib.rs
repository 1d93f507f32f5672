//! The library, for the Python package. Results cross as JSON or as files, and the Python side makes tables of them.

mod errors;
mod following;
mod scenario;
mod session;
mod sweep;

use layercast_processes::own::{Embedding, embed};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// Is the `layercast` command, and returns its exit code. `launcher` starts it again, and `file` is this module's.
#[pyfunction]
fn command(py: Python, launcher: (OsString, Vec<OsString>), file: PathBuf, arguments: Vec<OsString>) -> u8 {
    embed(Embedding { command: launcher, file });
    py.detach(|| layercast_cli::run([OsString::from("layercast")].into_iter().chain(arguments)).code())
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<following::Follower>()?;
    module.add_class::<scenario::Scenario>()?;
    module.add_class::<session::Session>()?;
    module.add_class::<sweep::Sweep>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
