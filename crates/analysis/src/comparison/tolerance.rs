//! How much a figure may move without that being a change.

use layercast_model::metric::{Dimension, Metric, ToleranceRule};
use layercast_model::units::{Rate, Share, Time};

const DEFAULT_SHARE: f64 = 0.05;

/// The tolerances that a user has given. Of several for one metric, the last holds.
#[derive(Default)]
pub struct Tolerances {
    pub given: Vec<Tolerance>,
}

/// `10%` for all metrics, or `METRIC=AMOUNT` for one.
#[derive(Clone)]
pub struct Tolerance(Option<Metric>, ToleranceAmount);

impl std::str::FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text).map(|(metric, amount)| Self(metric, amount))
    }
}

#[derive(Clone, Copy)]
enum ToleranceAmount {
    Share(f64),
    /// In the unit of the metric.
    Fixed(f64),
}

fn parse(text: &str) -> Result<(Option<Metric>, ToleranceAmount), String> {
    let Some((name, amount)) = text.split_once('=') else {
        let share: Share = text.parse().map_err(|_| "write a share from 0% to 100%")?;
        return Ok((None, ToleranceAmount::Share(share.get())));
    };
    let Some(metric) = Metric::named(name) else {
        let names: Vec<&str> = Metric::ALL.iter().map(|metric| metric.name()).collect();
        return Err(format!("choose a metric from {}", names.join(", ")));
    };
    if let Ok(share) = amount.parse::<Share>() {
        return Ok((Some(metric), ToleranceAmount::Share(share.get())));
    }
    let (fixed, other_way) = match metric.dimension() {
        Dimension::Decibels => (decibels(amount), ", or decibels such as 0.5dB"),
        Dimension::Seconds => (amount.parse().ok().map(Time::as_secs_f64), ", or a time such as 5ms"),
        Dimension::BitsPerSecond => {
            (amount.parse::<Rate>().ok().map(|rate| rate.as_bps() as f64), ", or a rate such as 50kbit")
        }
        Dimension::Share | Dimension::Number => (None, ""),
    };
    match fixed {
        Some(fixed) => Ok((Some(metric), ToleranceAmount::Fixed(fixed))),
        None => Err(format!("write a share from 0% to 100%{other_way}")),
    }
}

fn decibels(text: &str) -> Option<f64> {
    let number: f64 = text.strip_suffix("dB")?.trim().parse().ok()?;
    (number.is_finite() && number >= 0.0).then_some(number)
}

impl Tolerances {
    /// The change, in the metric's unit, that is allowed in a figure that was `old`.
    pub fn allowed(&self, metric: Metric, old: f64) -> f64 {
        let given =
            |wanted: Option<Metric>| self.given.iter().rfind(|given| given.0 == wanted).map(|given| (given.0, given.1));
        let related = metric.row().tolerance_follows.and_then(|other| given(Some(other)));
        match given(Some(metric)).or(related).or(given(None)) {
            Some((_, ToleranceAmount::Fixed(amount))) => amount,
            // Whoever names a figure in decibels with a share means a share of its decibels.
            Some((Some(named), ToleranceAmount::Share(share))) if named.dimension() == Dimension::Decibels => {
                share * old.abs().max(1.0)
            }
            Some((_, ToleranceAmount::Share(share))) => share * basis(metric, old.abs()),
            None => DEFAULT_SHARE * basis(metric, old.abs()),
        }
    }
}

/// What a tolerance is a share of. The table of figures gives its amounts for the default share.
fn basis(metric: Metric, old: f64) -> f64 {
    let whole_of = |amount: f64| amount * (1.0 / DEFAULT_SHARE);
    match metric.row().tolerance {
        ToleranceRule::Relative { times, at_least } => (times * old).max(whole_of(at_least)),
        ToleranceRule::Fixed(amount) => whole_of(amount),
        ToleranceRule::AtMost(amount) => old.min(whole_of(amount)),
        ToleranceRule::RareLoss => old.max(whole_of(old).clamp(2e-5, 0.02)),
    }
}
