//! The comparison of two sweeps.

use crate::error::Error;
use crate::sweep::Sweep;
use layercast_analysis::comparison::{ChangeVerdict, ComparisonRow, Gate, Tolerances};

/// What a comparison has found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// The figures that are worse or missing, as sentences. With any of them, `layercast compare` fails.
    pub regressions: Vec<String>,
    /// The figures that look worse, but have too few seeds to decide.
    pub undecided: Vec<String>,
    /// The figures that are better.
    pub improvements: Vec<String>,
    /// Every figure that both sides measured.
    pub figures: Vec<ComparedFigure>,
}

/// One figure on both sides.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ComparedFigure {
    /// The varied values, such as `links.dsl.loss=1%`; empty if nothing varies.
    pub point: String,
    /// What was measured, named as in `sweep.json`, where `*` is the mean of all subjects.
    pub subject: String,
    pub layer: Option<u8>,
    pub metric: &'static str,
    /// The old side's mean over the seeds. `new` is the new side's.
    pub old: f64,
    pub new: f64,
    /// The judgement: `same`, `noise`, `undecided`, `changed`, `better` or `worse`.
    pub finding: &'static str,
}

/// Judges `new` against `old` as `layercast compare` does, with the default tolerances.
pub fn compare(old: &Sweep, new: &Sweep) -> Comparison {
    judge(&Gate::default(), old, new)
}

/// Judges `new` against `old` within `tolerances`, which are written as for `--tolerance`: `10%` or `psnrDb=0.5dB`.
pub fn compare_within(old: &Sweep, new: &Sweep, tolerances: &[&str]) -> Result<Comparison, Error> {
    let parse = |text: &&str| text.parse().map_err(|cause| Error::BadInput(format!("the tolerance {text}: {cause}")));
    let given = tolerances.iter().map(parse).collect::<Result<_, _>>()?;
    Ok(judge(&Gate { tolerances: Tolerances { given }, strict: false }, old, new))
}

fn judge(gate: &Gate, old: &Sweep, new: &Sweep) -> Comparison {
    let mut found = Comparison::default();
    let pairs = gate.compare(&[(&old.summary, Some(&new.summary))]);
    for (_, comparison) in pairs.iter().filter_map(|pair| pair.new.as_ref()) {
        let sentences = |finding: ChangeVerdict| comparison.with(finding).map(ToString::to_string);
        found.regressions.extend(comparison.missing.iter().map(|what| format!("{what} is missing")));
        found.regressions.extend(sentences(ChangeVerdict::Worse));
        found.undecided.extend(sentences(ChangeVerdict::Undecided));
        found.improvements.extend(sentences(ChangeVerdict::Better));
        found.figures.extend(comparison.rows.iter().map(figure));
    }
    found
}

fn figure(row: &ComparisonRow) -> ComparedFigure {
    ComparedFigure {
        point: row.point.label(),
        subject: row.figure.subject.clone(),
        layer: row.figure.layer,
        metric: row.figure.metric.name(),
        old: row.old.mean,
        new: row.new.mean,
        finding: match row.finding {
            ChangeVerdict::Same => "same",
            ChangeVerdict::Noise => "noise",
            ChangeVerdict::Undecided => "undecided",
            ChangeVerdict::Changed => "changed",
            ChangeVerdict::Better => "better",
            ChangeVerdict::Worse => "worse",
        },
    }
}
