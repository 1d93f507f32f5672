//! Calculators for someone who plans a service. Each input is both a set of flags, with the paper's values as
//! defaults, and a JSON object.

pub(crate) mod feedback;
pub(crate) mod layer_rates;
pub(crate) mod menu;
pub(crate) mod protection;
pub(crate) mod residual_loss;
pub(crate) mod subscription;

use layercast_model::metric::Dimension;
use layercast_model::units::{Rate, Share, Time, UnitError};
use std::fmt::Display;
use std::ops::RangeInclusive;

pub(crate) struct Calculation {
    pub json: serde_json::Value,
    pub table: String,
}

pub(crate) trait Calculator: clap::Args + serde::de::DeserializeOwned {
    /// Works out the result. The error says which value is out of range.
    fn calculate(&self) -> Result<Calculation, String>;
}

fn within<T: PartialOrd + Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<(), String> {
    if range.contains(&value) {
        Ok(())
    } else {
        Err(format!("{name} is {value}, and must be from {} to {}", range.start(), range.end()))
    }
}

fn with_unit<T: std::str::FromStr<Err = UnitError>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: UnitError| format!("{}; {}", error.message, error.hint))
}

fn share(text: &str) -> Result<f64, String> {
    with_unit(text).map(Share::get)
}

fn kbps(text: &str) -> Result<f64, String> {
    with_unit(text).map(|rate: Rate| rate.as_bps() as f64 / 1000.0)
}

fn seconds(text: &str) -> Result<f64, String> {
    with_unit(text).map(Time::as_secs_f64)
}

fn show_kbps(kbps: f64) -> String {
    Dimension::BitsPerSecond.show(kbps * 1000.0)
}

/// Formats a share. A tiny one is written with an exponent, so that it keeps its digits.
fn show_share(share: f64) -> String {
    if share > 0.0 && share < 1e-5 { format!("{share:.3e}") } else { Dimension::Share.show(share) }
}

/// Lays out two columns, with the names on the left and the values on the right.
fn lines(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    rows.iter().map(|(name, value)| format!("{name:<width$}  {value}")).collect::<Vec<_>>().join("\n")
}
