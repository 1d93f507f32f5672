//! Packet sizes.

use super::{UnitError, split, written_as_text};

/// The bytes of a whole IP packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(u16);

impl Size {
    /// The largest packet that a link carries.
    pub const MTU: Self = Self(1500);

    #[inline]
    pub const fn bytes(bytes: u16) -> Self {
        Self(bytes)
    }

    #[inline]
    pub const fn as_bytes(self) -> u16 {
        self.0
    }
}

impl std::str::FromStr for Size {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (number, unit) = split(text, "a size", "1000B")?;
        let bytes = match unit {
            "B" | "byte" | "bytes" | "Byte" | "Bytes" => number,
            "kB" | "KB" => number * 1e3,
            "KiB" => number * 1024.0,
            "" => return Err(UnitError::new("a size needs a unit", format!("write {number}B"))),
            _ => return Err(UnitError::new(format!("`{unit}` is no unit of size"), format!("write {number}B"))),
        };
        if bytes > f64::from(Self::MTU.0) {
            return Err(UnitError::new(format!("a packet can be at most {}", Self::MTU), "that is every link's MTU"));
        }
        if (bytes - bytes.round()).abs() > 1e-6 {
            return Err(UnitError::new("a size is a whole number of bytes", format!("write {}B", bytes.round())));
        }
        Ok(Self(bytes.round() as u16))
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}B", self.0)
    }
}

written_as_text!(Size, {"description": "The size of a whole IP packet: 1000B.", "type": "string"});
