//! How much a queue may hold.

use super::{Rate, Size, Time, UnitError, split};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

const MOST_PACKETS: u32 = 1_000_000;
const MOST_BYTES: u32 = 1_500_000_000;

/// How much a queue may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Packets(u32),
    Bytes(u32),
    /// The bytes that the link sends in this time, at its present rate.
    Lasting(Time),
}

impl Limit {
    /// The limit in bytes on a link of this `rate`, or `None` for a limit in packets.
    #[inline]
    pub fn bytes_at(self, rate: Rate) -> Option<u32> {
        match self {
            Self::Packets(_) => None,
            Self::Bytes(bytes) => Some(bytes),
            Self::Lasting(time) => {
                Some((time.as_secs_f64() * rate.as_bps() as f64 / 8.0).round().clamp(1.0, MOST_BYTES.into()) as u32)
            }
        }
    }

    /// How many packets of `size` fit. An empty queue takes a packet of any size.
    pub fn packets_of(self, size: Size, rate: Rate) -> u32 {
        match self {
            Self::Packets(packets) => packets,
            _ => (self.bytes_at(rate).unwrap_or(0) / u32::from(size.as_bytes()).max(1)).max(1),
        }
    }

    fn of_packets(packets: f64) -> Result<Self, UnitError> {
        if packets.fract() != 0.0 {
            let message = format!("expected a whole number of packets, found `{packets}`");
            return Err(UnitError::new(message, "write it like 50, 64kB or 100ms"));
        }
        if !(1.0..=MOST_PACKETS.into()).contains(&packets) {
            return Err(UnitError::new(format!("{packets} is out of range"), format!("write 1 to {MOST_PACKETS}")));
        }
        Ok(Self::Packets(packets as u32))
    }
}

impl From<u32> for Limit {
    fn from(packets: u32) -> Self {
        Self::Packets(packets)
    }
}

impl std::str::FromStr for Limit {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (number, unit) = split(text, "a limit", "50, 64kB or 100ms")?;
        let bytes = match unit {
            "" | "p" | "packet" | "packets" => return Self::of_packets(number),
            "B" | "byte" | "bytes" | "Byte" | "Bytes" => number,
            "kB" | "KB" => number * 1e3,
            "KiB" => number * 1024.0,
            "MB" => number * 1e6,
            "MiB" => number * 1024.0 * 1024.0,
            _ => {
                let hint = "write packets, bytes or a time above zero, such as 50, 64kB or 100ms";
                let time = text.parse().ok().filter(|&time| time > Time::ZERO);
                return time.map(Self::Lasting).ok_or_else(|| UnitError::new(format!("`{text}` is not a limit"), hint));
            }
        };
        if !(1.0..=MOST_BYTES.into()).contains(&bytes) {
            return Err(UnitError::new(format!("{text} is out of range"), "write 1B to 1500MB"));
        }
        Ok(Self::Bytes(bytes.round() as u32))
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Packets(packets) => packets.fmt(f),
            Self::Bytes(bytes) => write!(f, "{bytes}B"),
            Self::Lasting(time) => time.fmt(f),
        }
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map_err(serde::de::Error::custom)
    }
}

impl schemars::JsonSchema for Limit {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Limit".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "description": "Packets, bytes, or the time that the link takes to send them: 50, 64kB, 100ms.",
            "type": ["string", "integer"],
            "minimum": 1,
            "maximum": MOST_PACKETS,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_ways_to_write_one_limit_hold_the_same() {
        for text in ["25", "25p", "25000B", "25 kB", "100ms", "0.1s"] {
            let limit: Limit = text.parse().unwrap();
            assert_eq!(limit.packets_of(Size::bytes(1000), Rate::bps(2_000_000)), 25, "{text}");
            assert_eq!(limit.to_string().parse(), Ok(limit));
        }
        for text in ["0", "0B", "0ms", "2.5", "-1", "10Mbit", "5GB", "1e9", "", "10kb"] {
            assert!(text.parse::<Limit>().is_err(), "{text}");
        }
    }
}
