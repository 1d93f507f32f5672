//! Lengths of time, and instants as the time since the run began.

use super::{UnitError, split, write_scaled, written_as_text};
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// Whole nanoseconds. Arithmetic saturates, so [`Time::NEVER`] stays never and nothing goes below zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    pub const ZERO: Self = Self(0);
    pub const NEVER: Self = Self(u64::MAX);
    /// The longest time that can be written: a week.
    pub(crate) const LONGEST: Self = Self::secs(7 * 24 * 3600);

    #[inline]
    pub const fn nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    #[inline]
    pub const fn millis(millis: u64) -> Self {
        Self(millis * 1_000_000)
    }

    #[inline]
    pub const fn secs(secs: u64) -> Self {
        Self(secs * 1_000_000_000)
    }

    #[inline]
    pub fn from_secs_f64(secs: f64) -> Self {
        Self((secs * 1e9 + 0.5) as u64)
    }

    #[inline]
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e9
    }

    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor + 0.5) as u64)
    }
}

impl Add for Time {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Time {
    type Output = Self;
    #[inline]
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<u64> for Time {
    type Output = Self;
    #[inline]
    fn div(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }
}

impl std::iter::Sum for Time {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

impl From<Time> for std::time::Duration {
    fn from(time: Time) -> Self {
        Self::from_nanos(time.0)
    }
}

impl std::str::FromStr for Time {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (mut rest, mut nanos) = (text, 0.0);
        loop {
            let (number, tail) = split(rest, "a time", "20ms, 1.5s or 1m30s")?;
            let (unit, tail) = tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
            nanos += number
                * match unit {
                    "ns" => 1.0,
                    "us" | "µs" | "μs" | "usec" | "microseconds" => 1e3,
                    "ms" | "msec" | "millis" | "milliseconds" => 1e6,
                    "s" | "sec" | "secs" | "second" | "seconds" => 1e9,
                    "m" | "min" | "mins" | "minute" | "minutes" => 60e9,
                    "h" | "hour" | "hours" => 3600e9,
                    "" if number == 0.0 => 0.0,
                    "" => return Err(UnitError::new("a time needs a unit", format!("write {number}s or {number}ms"))),
                    _ => return Err(UnitError::new(format!("`{unit}` is no unit of time"), "use us, ms, s, m or h")),
                };
            if nanos > Self::LONGEST.0 as f64 {
                return Err(UnitError::new("a time can be at most a week", "write 168h or less"));
            }
            if tail.trim().is_empty() {
                return Ok(Self(nanos.round() as u64));
            }
            rest = tail;
        }
    }
}

impl std::fmt::Display for Time {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            0 => f.write_str("0s"),
            nanos => write_scaled(f, nanos, &[(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us"), (1, "ns")]),
        }
    }
}

written_as_text!(Time, {"description": "A time with its unit: 20ms, 1.5s, 1m30s.", "type": ["string", "integer"], "maximum": 0});
