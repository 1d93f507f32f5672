//! Bit rates, counted over whole IP packets.

use super::{Size, Time, UnitError, split, write_scaled, written_as_text};

/// Bits a second; never zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate(u64);

impl Rate {
    const FASTEST: f64 = 1e12;

    #[inline]
    pub const fn bps(bps: u64) -> Self {
        Self(if bps == 0 { 1 } else { bps })
    }

    #[inline]
    pub const fn as_bps(self) -> u64 {
        self.0
    }

    /// How long `size` takes to send, to the nearest nanosecond.
    #[inline]
    pub fn time_for(self, size: Size) -> Time {
        Time::nanos(((u64::from(size.as_bytes()) * 8_000_000_000 + self.0 / 2) / self.0).max(1))
    }

    /// Reads a rate that may be zero, in bit/s.
    pub(crate) fn parse_bps(text: &str) -> Result<f64, UnitError> {
        let (number, unit) = split(text, "a rate", "500kbit or 1.5Mbit")?;
        let (scale, base) = match unit.chars().next().map(|prefix| prefix.to_ascii_lowercase()) {
            Some('k') => (1e3, &unit[1..]),
            Some('m') => (1e6, &unit[1..]),
            Some('g') => (1e9, &unit[1..]),
            _ => (1.0, unit),
        };
        let bits = (number * scale).round();
        if ["B", "B/s", "B/S", "Bps", "byte/s", "Byte/s", "B/sec", "Bytes/sec"].contains(&base) {
            let hint =
                format!("write {} if you mean bytes, or {}", Self::bps((bits * 8.0) as u64), Self::bps(bits as u64));
            return Err(UnitError::new(format!("`{unit}` counts bytes, and rates count bits"), hint));
        }
        if unit.is_empty() {
            let hint = match number {
                ..1000.0 => format!("write {number}kbit or {number}Mbit"),
                ..100_000.0 => format!("write {number}kbit or {}", Self::bps((number * 1e3) as u64)),
                _ => format!("write {}", Self::bps(number as u64)),
            };
            return Err(UnitError::new("a rate needs a unit", hint));
        }
        if !["bit", "bits", "bit/s", "bits/s", "bps", "b/s", "bit/sec", "bits/sec", "b/sec"]
            .contains(&base.to_ascii_lowercase().as_str())
        {
            return Err(UnitError::new(format!("`{unit}` is no unit of rate"), "use bit, kbit, Mbit or Gbit"));
        }
        Ok(bits)
    }
}

impl std::str::FromStr for Rate {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        match Self::parse_bps(text)? {
            ..1.0 => Err(UnitError::new("a rate must be at least 1bit", "to cut a link, give it loss: 100%")),
            bits @ ..=Self::FASTEST => Ok(Self(bits as u64)),
            _ => Err(UnitError::new("a rate can be at most 1000Gbit", "write a lower one")),
        }
    }
}

impl std::fmt::Display for Rate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write_scaled(f, self.0, &[(1_000_000_000, "Gbit"), (1_000_000, "Mbit"), (1_000, "kbit"), (1, "bit")])
    }
}

written_as_text!(Rate, {"description": "Bits a second, over whole IP packets: 500kbit, 1.5Mbit.", "type": "string"});
