//! Stores figures in the records of the results, and looks them up again.
//!
//! The library's users read the oldest figures as typed fields, so a record keeps those. Every other figure of the table goes
//! into the record's [`MoreFigures`] by itself, and has its own key in `results.json` all the same.

use crate::metric::{Figures, Metric, Scope};
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A record, or a group of fields in one, that holds figures.
pub trait FigureStore {
    /// The stored value of a figure, which may itself be `None`. The outer `None` means that the figure has no place
    /// here.
    fn stored(&self, metric: Metric) -> Option<Option<f64>>;

    /// Stores a figure. Returns false if the figure has no place here.
    fn store(&mut self, metric: Metric, value: Option<f64>) -> bool;

    /// Stores every figure that a subject of this sort has, as its `totals` give it.
    #[must_use]
    fn with_figures(mut self, scope: Scope, totals: &impl Figures) -> Self
    where
        Self: Sized,
    {
        for metric in Metric::of(scope) {
            let is_stored = self.store(metric, totals.figure(metric));
            assert!(is_stored, "a record of this sort has no place for {metric}");
        }
        self
    }
}

/// The type of a field that holds one figure.
pub(super) trait FigureField {
    fn get(&self) -> Option<f64>;
    fn set(&mut self, value: Option<f64>);
}

impl FigureField for Option<f64> {
    fn get(&self) -> Option<f64> {
        *self
    }

    fn set(&mut self, value: Option<f64>) {
        *self = value;
    }
}

impl FigureField for Option<u64> {
    fn get(&self) -> Option<f64> {
        self.map(|count| count as f64)
    }

    fn set(&mut self, value: Option<f64>) {
        *self = value.map(|count| count as u64);
    }
}

impl FigureField for u64 {
    fn get(&self) -> Option<f64> {
        Some(*self as f64)
    }

    fn set(&mut self, value: Option<f64>) {
        *self = value.unwrap_or(0.0) as u64;
    }
}

/// Declares records that hold figures. `FIELD: TYPE = METRIC` is the typed field of one figure, and `FIELD: TYPE => _` holds
/// several. A figure goes into the first of those fields that has a place for it.
macro_rules! figure_records {
    ($(
        $(#[$meta:meta])*
        pub struct $name:ident {
            $($(#[$field_meta:meta])* pub $field:ident: $type:ty $(= $metric:ident)? $(=> $several:tt)?,)*
        }
    )*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        pub struct $name {
            $($(#[$field_meta])* pub $field: $type,)*
        }

        impl FigureStore for $name {
            #[inline]
            fn stored(&self, metric: Metric) -> Option<Option<f64>> {
                $($(if metric == Metric::$metric {
                    return Some(FigureField::get(&self.$field));
                })?)*
                $($(if let found @ Some($several) = self.$field.stored(metric) {
                    return found;
                })?)*
                None
            }

            #[inline]
            fn store(&mut self, metric: Metric, value: Option<f64>) -> bool {
                $($(if metric == Metric::$metric {
                    FigureField::set(&mut self.$field, value);
                    return true;
                })?)*
                $($(if let (true, $several) = (self.$field.store(metric, value), ()) {
                    return true;
                })?)*
                false
            }
        }

        impl Figures for $name {
            fn figure(&self, metric: Metric) -> Option<f64> {
                self.stored(metric).flatten()
            }
        }
    )*};
}

pub(super) use figure_records;

/// The figures of a record that have no typed field.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MoreFigures(Vec<(Metric, Option<f64>)>);

impl MoreFigures {
    /// The figure with this name. `None` if there was nothing to measure, or if these results have no such figure here.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.stored(Metric::named(name)?).flatten()
    }
}

impl FigureStore for MoreFigures {
    fn stored(&self, metric: Metric) -> Option<Option<f64>> {
        self.0.iter().find(|(known, _)| *known == metric).map(|&(_, value)| value)
    }

    fn store(&mut self, metric: Metric, value: Option<f64>) -> bool {
        self.0.retain(|(known, _)| *known != metric);
        self.0.push((metric, value));
        true
    }
}

impl Serialize for MoreFigures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        for &(metric, value) in &self.0 {
            if metric.row().is_count {
                map.serialize_entry(metric.name(), &value.map(|count| count as u64))?;
            } else {
                map.serialize_entry(metric.name(), &value)?;
            }
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for MoreFigures {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

/// Reads the keys of a record that no field has taken. A key that names no figure comes from a later release.
impl<'de> Visitor<'de> for MoreFigures {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("figures by name")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match Metric::named(&key) {
                Some(metric) => _ = self.store(metric, map.next_value()?),
                None => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(self)
    }
}

#[cfg(test)]
#[allow(unreachable_pub, reason = "the macro declares public records")]
mod tests {
    use super::*;
    use serde_json::json;

    figure_records! {
        pub struct Record {
            pub name: String,
            pub loss: Option<f64> = Loss,
            #[serde(flatten)]
            pub more: MoreFigures => _,
        }
    }

    #[test]
    fn a_figure_without_a_field_is_written_and_read_like_one_that_has_one() {
        let mut record = Record::default();
        for (metric, value) in [(Metric::Loss, Some(0.25)), (Metric::Late, Some(3.0)), (Metric::Mse, None)] {
            assert!(record.store(metric, value));
        }
        let written = serde_json::to_string(&record).unwrap();
        assert_eq!(written, r#"{"name":"","loss":0.25,"late":3,"mse":null}"#);
        assert_eq!(serde_json::from_str::<Record>(&written).unwrap(), record);
        assert_eq!((record.figure(Metric::Late), record.more.get("late")), (Some(3.0), Some(3.0)));
    }

    #[test]
    fn a_key_of_a_later_release_is_passed_over() {
        let record: Record = serde_json::from_value(json!({"name": "", "future": [1], "late": 2})).unwrap();
        assert_eq!(record.more, MoreFigures(vec![(Metric::Late, Some(2.0))]));
    }
}
