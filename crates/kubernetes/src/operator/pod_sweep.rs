//! A sweep in real time. Its runs take turns, each with pods of its own, so that they do not compete for the cluster.

use super::session::RunSession;
use super::sweep::conclude;
use super::{experiment, pods};
use layercast_analysis::Exit;
use layercast_backends::Backend;
use layercast_experiment::Failure;
use layercast_experiment::sweep::{self, Axes, Grid, SweepRun};
use layercast_model::input::Document;
use layercast_model::results::Verdict;
use std::path::Path;

/// Saves the sweep in `folder`, and returns its worst verdict with the tally.
pub(super) async fn run(
    session: &RunSession<'_>,
    document: Document,
    folder: &Path,
) -> Result<(Verdict, String), Failure> {
    let grid = Grid::new(document, &Axes::default(), |plan| Ok(Backend::Kubernetes.check(plan)?))?;
    sweep::mark(folder, Backend::Kubernetes, layercast_backends::EngineChoice::ONE_THREAD)?;
    let runs = SweepRun::all(&grid, folder);
    let mut remark = String::new();
    for (done, run) in runs.iter().enumerate().take_while(|_| !session.is_stopped()) {
        let document = run.document()?;
        let progress = |share: f64| session.set_progress((done as f64 + share.min(1.0)) / runs.len() as f64);
        match experiment::run(session, &document, &document.check()?, &run.folder, &progress).await {
            Ok(_) => pods::clear_for_the_next(session).await?,
            Err(failure) if done == 0 || failure.exit == Exit::BadInput => return Err(failure),
            // The next run's pods would fare no better, and the earlier runs are worth keeping.
            Err(failure) => {
                remark = format!("\nthe sweep has ended early: {}", failure.message);
                break;
            }
        }
    }
    session.status.borrow_mut().figures = Default::default();
    let (verdict, tally) = conclude(&grid, folder, Backend::Kubernetes)?;
    Ok((verdict, tally + &remark))
}
