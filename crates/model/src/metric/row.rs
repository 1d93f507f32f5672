//! What a row of the table of figures can say.

use super::dimension::Dimension;
use super::totals::{FlowTotals, LayerTotals, LinkTotals, ReceiverTotals, RunTotals, StreamTotals};
use crate::exposition::Family;
use serde::{Deserialize, Serialize};

/// Which way a figure moves when things get worse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Worse {
    Lower,
    Higher,
    /// The figure describes a run without judging it.
    Neither,
}

/// What a figure can be measured on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Scope {
    Run,
    Stream,
    Receiver,
    Layer,
    Traffic,
    Link,
}

/// How far a figure may move by default before `compare` and `test` call that a regression.
/// `--tolerance` scales these amounts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ToleranceRule {
    /// `times` × 5% of the old value, and no less than `at_least`.
    Relative { times: f64, at_least: f64 },
    /// This amount, whatever the old value.
    Fixed(f64),
    /// 5% of the old value, and at most this amount.
    AtMost(f64),
    /// 5% of the old value, and at least 0.1 percentage points; but a share below 0.1% may at most double.
    RareLoss,
}

/// How a figure appears in Prometheus.
#[derive(Debug, Clone, Copy)]
pub struct PrometheusSeries {
    /// The subjects that get a series: receivers, layers, flows or links.
    pub scope: Scope,
    /// A counter, whose name ends in `_total`, is served while the run goes on. A gauge comes with the last scrape.
    pub family: Family,
    /// Whether an export has one value for the whole run, and not one for each step.
    pub is_whole_run: bool,
}

/// Works a figure out from a subject's totals. `None` means that there was nothing to measure.
type Formula<T> = Option<fn(&T) -> Option<f64>>;

/// All that is known of one figure. `M` is the type that names other figures.
///
/// A figure exists for just those subjects for which its row has a formula.
#[derive(Clone, Copy)]
pub struct FigureRow<M> {
    /// The figure's description in the manual, in Markdown.
    pub help: &'static str,
    /// The figure's title in charts and tables. Without a title they use its name.
    pub title: Option<&'static str>,
    pub dimension: Dimension,
    /// Whether the figure is a whole number, and is written as one.
    pub is_count: bool,
    pub worse: Worse,
    pub tolerance: ToleranceRule,
    /// The figure whose `--tolerance` also holds for this one.
    pub tolerance_follows: Option<M>,
    /// The subjects on which a change for the worse is no regression, because other figures already judge that change.
    pub unjudged_on: &'static [Scope],
    /// Another figure whose value of zero explains why this figure has no value.
    pub blank_if_zero: Option<M>,
    /// Another figure that must be above zero somewhere for tables and charts to show this figure.
    pub shown_with: Option<M>,
    /// False for a figure that is worked out only for the totals and for expectations.
    pub has_series: bool,
    pub prometheus: Option<PrometheusSeries>,
    pub(super) of_run: Formula<RunTotals>,
    pub(super) of_stream: Formula<StreamTotals>,
    pub(super) of_receiver: Formula<ReceiverTotals>,
    pub(super) of_layer: Formula<LayerTotals>,
    pub(super) of_flow: Formula<FlowTotals>,
    pub(super) of_link: Formula<LinkTotals>,
}

impl<M: Copy> FigureRow<M> {
    /// A figure that judges nothing, and has no subjects yet.
    pub(super) const fn new(dimension: Dimension, help: &'static str) -> Self {
        let at_least = match dimension {
            Dimension::BitsPerSecond => 500.0,
            Dimension::Seconds | Dimension::Share => 0.001,
            Dimension::Number | Dimension::Decibels => 0.05,
        };
        Self {
            help,
            title: None,
            dimension,
            is_count: false,
            worse: Worse::Neither,
            tolerance: ToleranceRule::Relative { times: 1.0, at_least },
            tolerance_follows: None,
            unjudged_on: &[],
            blank_if_zero: None,
            shown_with: None,
            has_series: true,
            prometheus: None,
            of_run: None,
            of_stream: None,
            of_receiver: None,
            of_layer: None,
            of_flow: None,
            of_link: None,
        }
    }

    /// A figure that counts things.
    pub(super) const fn count(help: &'static str) -> Self {
        Self { is_count: true, ..Self::new(Dimension::Number, help) }
    }

    pub(super) fn applies_to(&self, scope: Scope) -> bool {
        match scope {
            Scope::Run => self.of_run.is_some(),
            Scope::Stream => self.of_stream.is_some(),
            Scope::Receiver => self.of_receiver.is_some() || self.of_layer.is_some(),
            Scope::Layer => self.of_layer.is_some(),
            Scope::Traffic => self.of_flow.is_some(),
            Scope::Link => self.of_link.is_some(),
        }
    }

    pub(super) const fn title(self, title: &'static str) -> Self {
        Self { title: Some(title), ..self }
    }

    pub(super) const fn worse(self, worse: Worse) -> Self {
        Self { worse, ..self }
    }

    pub(super) const fn tolerance(self, tolerance: ToleranceRule) -> Self {
        Self { tolerance, ..self }
    }

    pub(super) const fn tolerance_follows(self, other: M) -> Self {
        Self { tolerance_follows: Some(other), ..self }
    }

    pub(super) const fn unjudged_on(self, unjudged_on: &'static [Scope]) -> Self {
        Self { unjudged_on, ..self }
    }

    pub(super) const fn blank_if_zero(self, other: M) -> Self {
        Self { blank_if_zero: Some(other), ..self }
    }

    pub(super) const fn shown_with(self, other: M) -> Self {
        Self { shown_with: Some(other), ..self }
    }

    pub(super) const fn without_series(self) -> Self {
        Self { has_series: false, ..self }
    }

    pub(super) const fn prometheus(self, scope: Scope, name: &'static str, help: &'static str) -> Self {
        Self {
            prometheus: Some(PrometheusSeries { scope, family: Family { name, help }, is_whole_run: false }),
            ..self
        }
    }

    /// Gives the figure a gauge in Prometheus that has one value for the whole run.
    pub(super) const fn prometheus_at_end(self, scope: Scope, name: &'static str, help: &'static str) -> Self {
        Self { prometheus: Some(PrometheusSeries { scope, family: Family { name, help }, is_whole_run: true }), ..self }
    }

    pub(super) const fn of_run(self, formula: fn(&RunTotals) -> Option<f64>) -> Self {
        Self { of_run: Some(formula), ..self }
    }

    pub(super) const fn of_stream(self, formula: fn(&StreamTotals) -> Option<f64>) -> Self {
        Self { of_stream: Some(formula), ..self }
    }

    pub(super) const fn of_receiver(self, formula: fn(&ReceiverTotals) -> Option<f64>) -> Self {
        Self { of_receiver: Some(formula), ..self }
    }

    /// Sets the formula for a layer, which also gives a receiver's figure from all its layers together.
    pub(super) const fn of_layer(self, formula: fn(&LayerTotals) -> Option<f64>) -> Self {
        Self { of_layer: Some(formula), ..self }
    }

    pub(super) const fn of_flow(self, formula: fn(&FlowTotals) -> Option<f64>) -> Self {
        Self { of_flow: Some(formula), ..self }
    }

    pub(super) const fn of_link(self, formula: fn(&LinkTotals) -> Option<f64>) -> Self {
        Self { of_link: Some(formula), ..self }
    }
}
