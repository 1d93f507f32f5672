//! Layercast as a library: load a scenario, run or sweep it, and compare the results.
//!
//! ```
//! use layercast::{Scenario, Watch};
//!
//! let mut scenario = Scenario::parse(
//!     "
//! apiVersion: layercast.dev/v1alpha1
//! kind: Scenario
//! metadata: {name: pair}
//! spec:
//!   duration: 20s
//!   nodes: {studio: {}, home: {}}
//!   links: [{name: dsl, between: [studio, home], rate: 2Mbit}]
//!   streams: [{name: film, sender: studio, layers: [400kbit], receivers: [{nodes: [home]}]}]",
//! )?;
//! let watch = Watch::new();
//! assert_eq!(scenario.run(&watch)?.receivers[0].delivery.lost, 0);
//!
//! let clean = scenario.sweep(5, &[], &watch)?;
//! scenario.set("links.dsl.loss", "10%")?;
//! let lossy = scenario.sweep(5, &[], &watch)?;
//! assert!(layercast::compare(&clean, &clean).regressions.is_empty());
//! assert!(layercast::compare(&clean, &lossy).regressions.iter().any(|line| line.starts_with("loss of film/home")));
//! # Ok::<(), layercast::Error>(())
//! ```
//!
//! Nothing but [`command`] prints or exits. A [`Watch`] gets the progress and the warnings, and can cancel.
//!
//! [`mechanism`] has all that a control, a scheme or a queue of your own needs.

mod backend;
mod comparison;
mod error;
mod scenario;
mod session;
mod sweep;
mod watch;

pub use backend::Backend;
pub use comparison::{ComparedFigure, Comparison, compare, compare_within};
pub use error::Error;
pub use layercast_dataplane::{mechanism, register};
pub use layercast_model::results::{Results, Verdict};
pub use scenario::Scenario;
pub use session::Session;
pub use sweep::Sweep;
pub use watch::Watch;

/// Runs the whole `layercast` command, with the mechanisms that this program has registered. Call it as all of `main`.
pub fn command() -> std::process::ExitCode {
    layercast_cli::main()
}
