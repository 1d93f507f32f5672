//! How much a figure may move without that being a change.

use layercast_model::metric::{Dimension, Metric};
use layercast_model::units::{Rate, Share, Time};

const DEFAULT_SHARE: f64 = 0.05;

/// Of several for one metric, the last holds.
#[derive(Default)]
pub struct Tolerances {
    pub given: Vec<Tolerance>,
}

/// `10%` for all metrics, or `METRIC=AMOUNT` for one.
#[derive(Clone)]
pub struct Tolerance(Option<Metric>, Amount);

impl std::str::FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text).map(|(metric, amount)| Self(metric, amount))
    }
}

#[derive(Clone, Copy)]
enum Amount {
    Share(f64),
    /// In the unit of the metric.
    Fixed(f64),
}

fn parse(text: &str) -> Result<(Option<Metric>, Amount), String> {
    let Some((name, amount)) = text.split_once('=') else {
        let share: Share = text.parse().map_err(|_| "write a share from 0% to 100%")?;
        return Ok((None, Amount::Share(share.get())));
    };
    let Some(&metric) = Metric::ALL.iter().find(|metric| metric.name() == name) else {
        let names: Vec<&str> = Metric::ALL.iter().map(|metric| metric.name()).collect();
        return Err(format!("choose a metric from {}", names.join(", ")));
    };
    if let Ok(share) = amount.parse::<Share>() {
        return Ok((Some(metric), Amount::Share(share.get())));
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
        Some(fixed) => Ok((Some(metric), Amount::Fixed(fixed))),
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
        // The playout time includes the delay, so a tolerance for the delay covers it too.
        let related = given(Some(Metric::DelaySeconds))
            .filter(|_| matches!(metric, Metric::PlayoutSeconds | Metric::DelayP99Seconds));
        match given(Some(metric)).or(related).or(given(None)) {
            Some((_, Amount::Fixed(amount))) => amount,
            // Whoever names this metric with a share means a share of its decibels.
            Some((Some(Metric::PsnrDb), Amount::Share(share))) => share * old.abs().max(1.0),
            Some((_, Amount::Share(share))) => share * basis(metric, old.abs()),
            None => DEFAULT_SHARE * basis(metric, old.abs()),
        }
    }
}

/// What a tolerance is a share of. Mostly that is the figure, with a floor for one that is near zero.
fn basis(metric: Metric, old: f64) -> f64 {
    match metric {
        Metric::Corrupt => 0.0,
        // Decibels are a ratio already. The default is 0.25 dB, which is about 5% more squared error.
        Metric::PsnrDb => 5.0,
        // By default a loss below 2% may rise by 0.1 points, but a rarer one than that may at most double.
        Metric::Loss | Metric::ResidualLoss | Metric::LateShare | Metric::PlayoutLoss => {
            old.max((20.0 * old).clamp(2e-5, 0.02))
        }
        // The defaults are 0.005, two switches and 0.1 s, which is about a frame.
        Metric::Ssim => 0.1,
        // A tail moves more than a mean does, and a real machine adds its lateness: 15%, and at least 10 ms.
        Metric::DelayP99Seconds => (3.0 * old).max(0.2),
        Metric::Switches => old.max(40.0),
        Metric::FreezeSeconds | Metric::FirstPictureSeconds => old.max(2.0),
        // These indices stay near 1 unless sharing is very uneven, so the default is 0.02.
        Metric::Jain | Metric::TanZakhor => old.min(0.4),
        _ => old.max(match metric.dimension() {
            Dimension::BitsPerSecond => 10_000.0,
            Dimension::Seconds | Dimension::Share => 0.02,
            Dimension::Number | Dimension::Decibels => 1.0,
        }),
    }
}
