//! The mean length of a run of losses.

use super::{Time, UnitError};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Burst {
    Packets(f64),
    /// The mean duration of a run of losses, however many packets come during it.
    Lasting(Time),
}

impl std::str::FromStr for Burst {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let out_of_range =
            || UnitError::new(format!("{text} is out of range"), "write at least 1 packet, or a time such as 50ms");
        match text.trim().parse::<f64>() {
            Ok(packets) if packets >= 1.0 && packets.is_finite() => Ok(Self::Packets(packets)),
            Ok(_) => Err(out_of_range()),
            Err(_) => Some(text.parse()?).filter(|&time| time > Time::ZERO).map(Self::Lasting).ok_or_else(out_of_range),
        }
    }
}

impl std::fmt::Display for Burst {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Packets(packets) => packets.fmt(f),
            Self::Lasting(time) => time.fmt(f),
        }
    }
}

impl Serialize for Burst {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Burst {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map_err(serde::de::Error::custom)
    }
}

impl schemars::JsonSchema for Burst {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Burst".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"description": "Packets, or a time: 4, 50ms.", "type": ["string", "number"], "minimum": 1})
    }
}
