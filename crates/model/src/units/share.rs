//! Probabilities and other parts of a whole.

use super::{UnitError, split, written_as_text};

/// A number from 0 to 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Share(f64);

impl Share {
    #[inline]
    pub const fn new(share: f64) -> Self {
        Self(share.clamp(0.0, 1.0))
    }

    #[inline]
    pub const fn get(self) -> f64 {
        self.0
    }

    /// Reads `150%` or `1.5`, with no upper bound.
    pub(crate) fn parse_ratio(text: &str) -> Result<f64, UnitError> {
        match split(text, "a share", "2% or 0.02")? {
            (number, "%") => Ok(number / 100.0),
            (number, "") => Ok(number),
            (_, unit) => Err(UnitError::new(format!("`{unit}` is no unit for a share"), "write it like 2% or 0.02")),
        }
    }
}

impl std::str::FromStr for Share {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        match (Self::parse_ratio(text)?, text.contains('%')) {
            (share @ ..1.0, _) | (share @ 1.0, true) => Ok(Self(share)),
            (1.0, false) => Err(UnitError::new("a bare 1 is ambiguous", "write 1% or 100%")),
            (share, false) if share <= 100.0 => {
                Err(UnitError::new("a share above 1 needs a per cent sign", format!("write {share}%")))
            }
            _ => Err(UnitError::new("a share can be at most 100%", "write it like 2% or 0.02")),
        }
    }
}

impl std::fmt::Display for Share {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 1.0 { f.write_str("100%") } else { self.0.fmt(f) }
    }
}

written_as_text!(Share, {"description": "A share: 2%, or a number below 1.", "type": ["string", "number"], "minimum": 0, "exclusiveMaximum": 1});
