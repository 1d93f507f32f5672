//! Checks a document against the scenario's schema. Serde would stop at the first error; this reports them all, and
//! replaces each bad value, so that the checks of meaning can run on the rest.

use crate::mechanism::{QueueTraits, SchemeTraits, TrafficTraits};
use crate::problem::{Pointer, Problems, closest, nearest};
use crate::scenario::definition_of;
use crate::units::{Burst, Limit, Rate, Share, Size, Time, UnitError};
use serde_json::{Map, Value};
use std::sync::LazyLock;

static SCHEMA: LazyLock<Value> = LazyLock::new(crate::scenario::schema);

/// Returns a value that deserializes as a scenario.
pub(super) fn check(document: &Value, problems: &mut Problems) -> Value {
    let root = ResolvedSchema::of(&SCHEMA);
    root.check(document, &Pointer::ROOT, problems).unwrap_or_else(|| root.stand_in())
}

/// A schema with its references followed.
#[derive(Clone, Copy)]
struct ResolvedSchema<'a> {
    /// The name of the schema's definition, or empty if it has none.
    name: &'a str,
    schema: &'a Value,
}

impl<'a> ResolvedSchema<'a> {
    fn of(schema: &'a Value) -> Self {
        if let Some(inner) = schema["anyOf"].get(0).or(schema["allOf"].get(0)) {
            return Self::of(inner);
        }
        match schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
            Some(name) => Self { name, schema: &SCHEMA["definitions"][name] },
            None => Self { name: "", schema },
        }
    }

    fn kind(self) -> Option<&'a str> {
        self.schema["type"].as_str().or(self.schema["type"][0].as_str())
    }

    fn words(self, keyword: &str) -> impl Iterator<Item = &'a str> {
        self.schema[keyword].as_array().into_iter().flatten().filter_map(Value::as_str)
    }

    fn field(self, name: &str) -> Option<Self> {
        let listed = self.schema["properties"].get(name);
        listed.or(self.schema.get("additionalProperties").filter(|rule| rule.is_object())).map(Self::of)
    }

    /// Where several mechanisms have a field of one name, the rule of the one that the mapping chooses.
    fn field_of_chosen(self, fields: &Map<String, Value>, name: &str) -> Option<Self> {
        let definition = match self.name {
            "Protection" => definition_of::<SchemeTraits>(fields.get("scheme")?.as_str()?),
            "Traffic" => definition_of::<TrafficTraits>(fields.get("type")?.as_str()?),
            "Queue" => definition_of::<QueueTraits>(fields.get("type")?.as_str()?),
            _ => return None,
        };
        SCHEMA["definitions"][definition]["properties"].get(name).map(Self::of)
    }

    /// The value as serde will take it, or `None` after reporting why it is bad.
    fn check(self, value: &Value, at: &Pointer, problems: &mut Problems) -> Option<Value> {
        let checked = match (self.kind(), value) {
            (None, _) => Ok(value.clone()),
            (Some("object"), Value::Object(fields)) => Ok(self.check_fields(fields, at, problems)),
            (Some("object"), Value::Null) => Ok(self.check_fields(&Map::new(), at, problems)),
            (Some("array"), Value::Array(items)) => self.check_items(items, at, problems),
            (Some("string"), Value::String(text)) => self.check_text(text.clone()),
            (Some("string"), Value::Number(_) | Value::Bool(_)) => self.check_text(value.to_string()),
            (Some("integer"), Value::Number(number)) if !number.is_f64() => self.check_range(value),
            (Some("integer"), Value::Number(number)) if let Some(whole) = as_whole(number) => {
                self.check_range(&whole.into())
            }
            (Some("number"), Value::Number(_)) => self.check_range(value),
            (Some("boolean"), Value::Bool(_)) => Ok(value.clone()),
            (Some(kind), _) => Err(wrong_kind(kind, value, at)),
        };
        checked
            .map_err(|error| {
                problems.add(at, error.message, error.hint);
                problems.mark_replaced(at);
            })
            .ok()
    }

    fn check_fields(self, fields: &Map<String, Value>, at: &Pointer, problems: &mut Problems) -> Value {
        let listed = || self.schema["properties"].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
        let mut checked = Map::new();
        for (name, value) in fields {
            match self.field_of_chosen(fields, name).or_else(|| self.field(name)) {
                Some(_) if value.is_null() && self.schema["properties"].get(name).is_some() => {}
                Some(rule) => {
                    let good = rule.check(value, &at.at(name), problems);
                    // A bad entry of a map keeps its name, and a bad router stays a router.
                    let needed = listed().all(|field| field != name) || rule.name == "RouterKind";
                    checked.extend(good.or_else(|| needed.then(|| rule.stand_in())).map(|good| (name.clone(), good)));
                }
                None if self.schema["additionalProperties"] == false => {
                    let under_spec = *at == Pointer::ROOT && self.field("spec").and_then(|s| s.field(name)).is_some();
                    let hint = if under_spec { "move it under `spec`".into() } else { nearest(name, listed()) };
                    problems.add_on_key(&at.at(name), format!("unknown field `{name}`"), hint);
                    if let Some(meant) = closest(name, listed()).filter(|meant| !fields.contains_key(*meant)) {
                        problems.mark_replaced(&at.at(meant));
                    }
                }
                None => {}
            }
        }
        for name in self.words("required") {
            if let Some(rule) = self.field(name).filter(|_| !checked.contains_key(name)) {
                let example = rule.words("enum").next().unwrap_or("...");
                problems.add(&at.at(name), format!("`{name}` is missing"), format!("add `{name}: {example}`"));
                problems.mark_replaced(&at.at(name));
                checked.insert(name.to_owned(), rule.stand_in());
            }
        }
        checked.into()
    }

    fn check_items(self, items: &[Value], at: &Pointer, problems: &mut Problems) -> Result<Value, UnitError> {
        let least = self.schema["minItems"].as_u64().unwrap_or(0);
        let most = self.schema["maxItems"].as_u64().unwrap_or(u64::MAX);
        if !(least..=most).contains(&(items.len() as u64)) {
            let message = format!("`{}` has {} entries", at.last(), items.len());
            return Err(UnitError::new(message, format!("give {}", range(least, most))));
        }
        let rule = Self::of(&self.schema["items"]);
        let each = |(i, item)| rule.check(item, &at.at(i), problems).unwrap_or_else(|| rule.stand_in());
        Ok(items.iter().enumerate().map(each).collect())
    }

    fn check_text(self, text: String) -> Result<Value, UnitError> {
        match self.name {
            "Time" => _ = text.parse::<Time>()?,
            "Rate" => _ = text.parse::<Rate>()?,
            "Size" => _ = text.parse::<Size>()?,
            "Share" => _ = text.parse::<Share>()?,
            "Burst" => _ = text.parse::<Burst>()?,
            "Limit" => _ = text.parse::<Limit>()?,
            _ if self.schema.get("enum").is_some() && self.words("enum").all(|word| word != text) => {
                return Err(UnitError::new(format!("unknown value `{text}`"), nearest(&text, self.words("enum"))));
            }
            _ => {}
        }
        Ok(text.into())
    }

    fn check_range(self, value: &Value) -> Result<Value, UnitError> {
        let least = self.schema["minimum"].as_f64().unwrap_or(0.0);
        let most = self.schema["maximum"].as_f64().unwrap_or(f64::MAX);
        if value.as_f64().is_some_and(|number| (least..=most).contains(&number)) {
            return Ok(value.clone());
        }
        Err(UnitError::new(format!("{value} is out of range"), format!("write {}", range(least as u64, most as u64))))
    }

    /// A replacement for a bad value. It fits the rule, and is chosen to cause few further problems.
    fn stand_in(self) -> Value {
        match (self.name, self.kind()) {
            ("Time", _) => Time::LONGEST.to_string().into(),
            ("Rate", _) => "1Mbit".into(),
            (_, Some("object")) => {
                self.words("required").filter_map(|name| Some((name, self.field(name)?.stand_in()))).collect()
            }
            (_, Some("array")) => {
                let item = Self::of(&self.schema["items"]);
                (0..self.schema["minItems"].as_u64().unwrap_or(0)).map(|_| item.stand_in()).collect()
            }
            _ => self.words("enum").next().unwrap_or("").into(),
        }
    }
}

/// `number` as an integer, if it is whole. Python's `json` may write 20 as `20.0`. Beyond 2^53 such a number may not be
/// the one that was meant.
fn as_whole(number: &serde_json::Number) -> Option<i64> {
    number
        .as_f64()
        .filter(|number| number.fract() == 0.0 && number.abs() <= (1u64 << 53) as f64)
        .map(|whole| whole as i64)
}

fn range(least: u64, most: u64) -> String {
    match most {
        u64::MAX => format!("at least {least}"),
        _ if least == most => format!("exactly {least}"),
        _ => format!("{least} to {most}"),
    }
}

fn wrong_kind(kind: &str, value: &Value, at: &Pointer) -> UnitError {
    let found = match value {
        Value::Null => "nothing".into(),
        Value::Array(_) => "a list".into(),
        Value::Object(_) => "a mapping".into(),
        Value::String(text) => format!("the text `{text}`"),
        _ => format!("`{value}`"),
    };
    let (wanted, hint) = match kind {
        "object" if *at == Pointer::ROOT => ("a scenario", "begin with `apiVersion: layercast.dev/v1alpha1`"),
        "object" => ("a mapping", "write {field: value, ...}"),
        "array" => ("a list", "write [first, second, ...]"),
        "integer" => ("a whole number", "write it without a unit, quotes or decimals"),
        "number" => ("a number", "write it without a unit or quotes"),
        "boolean" => ("true or false", "write true or false"),
        _ => ("a single value", "write one value"),
    };
    UnitError::new(format!("expected {wanted}, found {found}"), hint)
}
