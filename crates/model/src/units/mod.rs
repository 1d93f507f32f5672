//! Quantities that carry their unit, and the ways in which people write them.

mod burst;
mod limit;
mod rate;
mod share;
mod size;
mod time;

pub use burst::Burst;
pub use limit::Limit;
pub use rate::Rate;
pub use share::Share;
pub use size::Size;
pub use time::Time;

/// Why a quantity could not be read, and how to write it instead.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}: {hint}")]
pub struct UnitError {
    pub message: String,
    pub hint: String,
}

impl UnitError {
    pub(crate) fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into() }
    }
}

/// Splits `1.5 Mbit` into 1.5 and `Mbit`. `what` and `example` word the errors.
fn split<'a>(text: &'a str, what: &str, example: &str) -> Result<(f64, &'a str), UnitError> {
    let text = text.trim();
    let digits = text.find(|c: char| !(c.is_ascii_digit() || "._+-eE".contains(c))).unwrap_or(text.len());
    let (number, unit) = text.split_at(digits);
    if unit.starts_with(',') {
        return Err(UnitError::new(
            format!("the comma in `{text}` could mark decimals or thousands"),
            "write decimals with a point, and thousands with nothing",
        ));
    }
    match number.replace('_', "").parse::<f64>() {
        Ok(value) if value < 0.0 => Err(UnitError::new(format!("{what} cannot be negative"), "remove the minus")),
        Ok(value) if value.is_finite() => Ok((value.abs(), unit.trim_start())),
        _ => Err(UnitError::new(format!("`{text}` is not {what}"), format!("write it like {example}"))),
    }
}

/// Writes `value` exactly, in the largest of `units` (descending, ending at 1) that it reaches.
fn write_scaled(f: &mut std::fmt::Formatter<'_>, value: u64, units: &[(u64, &str)]) -> std::fmt::Result {
    let (scale, unit) = units.iter().copied().find(|&(scale, _)| value >= scale).unwrap_or((1, ""));
    let fraction = format!(".{:0width$}", value % scale, width = scale.ilog10() as usize);
    write!(f, "{}{}{unit}", value / scale, fraction.trim_end_matches('0').trim_end_matches('.'))
}

/// Reads a quantity as the text that people write, and describes that text in the schema.
///
/// Plans carry the bare number instead, since what they derive can lie beyond the limits on what is written. Checking a
/// scenario turns all its quantities into text, so none is taken for such a number.
macro_rules! written_as_text {
    ($type:ident, $schema:tt) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.0.serialize(serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match serde_json::Value::deserialize(deserializer)? {
                    serde_json::Value::String(text) => text.parse().map_err(serde::de::Error::custom),
                    number => serde_json::from_value(number).map(Self).map_err(serde::de::Error::custom),
                }
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}
use written_as_text;

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn error<T: std::str::FromStr<Err = UnitError> + std::fmt::Debug>(text: &str) -> String {
        text.parse::<T>().unwrap_err().to_string()
    }

    #[test]
    fn the_usual_spellings_of_a_rate_agree() {
        for text in ["1.5Mbit", "1.5 Mb/s", "1500kbps", "1.5mbit", "1500 kbit/s", "1.5e6bit", "1_500_000bps"] {
            assert_eq!(text.parse(), Ok(Rate::bps(1_500_000)), "{text}");
        }
    }

    #[test]
    fn a_rate_is_never_guessed() {
        assert_eq!(error::<Rate>("1500"), "a rate needs a unit: write 1500kbit or 1.5Mbit");
        assert!(["10MB/s", "10MB/S"].iter().all(|text| error::<Rate>(text).contains("80Mbit")));
        assert!(error::<Rate>("1,500kbit").contains("comma"));
        assert!(error::<Rate>("0kbit").contains("at least"));
        assert!(error::<Rate>("-1kbit").contains("negative"));
    }

    #[test]
    fn times_add_up_their_parts() {
        assert_eq!("1m30s".parse(), Ok(Time::secs(90)));
        assert_eq!("1 min 30 s".parse(), Ok(Time::secs(90)));
        assert_eq!("0.25ms".parse(), Ok(Time::nanos(250_000)));
        assert_eq!("0".parse(), Ok(Time::ZERO));
        assert_eq!(error::<Time>("20"), "a time needs a unit: write 20s or 20ms");
        assert!(error::<Time>("1m30").contains("needs a unit"));
        assert!(error::<Time>("1e30s").contains("at most"));
    }

    #[test]
    fn a_bare_one_is_not_a_share() {
        assert_eq!("2%".parse::<Share>().unwrap().get(), 0.02);
        assert_eq!("0.02".parse::<Share>().unwrap().get(), 0.02);
        assert!(error::<Share>("1").contains("1% or 100%"));
        assert!(error::<Share>("5").contains("5%"));
        assert!(error::<Share>("101%").contains("at most"));
    }

    #[test]
    fn sizes_are_bytes() {
        assert_eq!("1kB".parse(), Ok(Size::bytes(1000)));
        assert_eq!("1KiB".parse(), Ok(Size::bytes(1024)));
        assert!(error::<Size>("1000").contains("1000B"));
        assert!(error::<Size>("1000b").contains("1000B"));
    }

    #[test]
    fn a_kilobyte_takes_8_ms_at_a_megabit() {
        assert_eq!(Rate::bps(1_000_000).time_for(Size::bytes(1000)), Time::millis(8));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_is_written_reads_back(nanos in 0..600_000_000_000_000u64, bps in 1..1_000_000_000_000u64) {
            prop_assert_eq!(Time::nanos(nanos).to_string().parse(), Ok(Time::nanos(nanos)));
            prop_assert_eq!(Rate::bps(bps).to_string().parse(), Ok(Rate::bps(bps)));
        }

        #[test]
        fn a_refusal_always_has_a_hint(text in "[-+0-9.,eE_ ]{0,6}[a-zA-Zµ%/ ]{0,5}[0-9]{0,2}") {
            let errors = [text.parse::<Time>().err(), text.parse::<Rate>().err(), text.parse::<Size>().err()];
            prop_assert!(errors.iter().flatten().all(|error| !error.hint.is_empty()));
        }
    }
}
