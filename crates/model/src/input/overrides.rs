//! `PATH=VALUE`: changes to a scenario from outside its file.

use super::yaml;
use crate::problem::{Pointer, nearest};
use serde_json::Value;

/// A new value for the field, or fields, that a path such as `links.bottleneck.rate` names.
#[derive(Debug, Clone, PartialEq)]
pub struct Override {
    pub path: String,
    pub value: Value,
}

/// The places that an override has changed.
#[derive(Default)]
pub(super) struct ChangedFields {
    /// The fields that got the new value.
    pub fields: Vec<Pointer>,
    /// The mappings that had to be created on the way to those fields.
    pub parents: Vec<Pointer>,
}

impl Override {
    /// The value as a person would write it.
    pub fn value_text(&self) -> String {
        self.value.as_str().map_or_else(|| self.value.to_string(), str::to_owned)
    }

    /// Reads `PATH=A,B,C` as one override for each value.
    pub fn parse_alternatives(text: &str) -> Result<Vec<Self>, String> {
        let (path, values) = text.split_once('=').ok_or("write PATH=VALUE,VALUE,...")?;
        match yaml::parse_value(&format!("[{values}]"))? {
            Value::Array(values) if !values.is_empty() => {
                Ok(values.into_iter().map(|value| Self { path: path.trim().to_owned(), value }).collect())
            }
            _ => Err("give at least one value".into()),
        }
    }

    /// Whether a field that this override has set still has its value. A later override may have added to it.
    pub(super) fn holds_in(&self, field: Option<&Value>) -> bool {
        field.is_some_and(|field| contains(field, &self.value))
    }

    pub(super) fn apply(&self, document: &mut Value) -> Result<ChangedFields, String> {
        let dotted = self.path.replace('[', ".").replace(']', "");
        let mut steps: Vec<&str> = dotted.split('.').collect();
        if steps.contains(&"") || steps.len() > 32 {
            return Err("write the path like links.bottleneck.rate or streams[0].packetSize".into());
        }
        if !["spec", "metadata"].contains(&steps[0]) {
            steps.insert(0, "spec");
        }
        let mut changed = ChangedFields::default();
        self.descend(document, &steps, Pointer::ROOT, &mut changed)?;
        Ok(changed)
    }

    fn descend(
        &self,
        value: &mut Value,
        steps: &[&str],
        at: Pointer,
        changed: &mut ChangedFields,
    ) -> Result<(), String> {
        let Some((&step, rest)) = steps.split_first() else {
            *value = self.value.clone();
            changed.fields.push(at);
            return Ok(());
        };
        if value.is_null() {
            *value = Value::Object(Default::default());
            changed.parents.push(at.clone());
        }
        match value {
            Value::Object(fields) if step == "*" && !fields.is_empty() => {
                for (name, field) in fields.iter_mut() {
                    self.descend(field, rest, at.at(name), changed)?;
                }
                Ok(())
            }
            Value::Array(items) if step == "*" && !items.is_empty() => {
                for (i, item) in items.iter_mut().enumerate() {
                    self.descend(item, rest, at.at(i), changed)?;
                }
                Ok(())
            }
            _ if step == "*" => Err(format!("`{}` has no entries", at.last())),
            Value::Object(fields) => {
                self.descend(fields.entry(step).or_insert(Value::Null), rest, at.at(step), changed)
            }
            Value::Array(items) => {
                let index = find_entry(items, step, at.last())?;
                self.descend(&mut items[index], rest, at.at(index), changed)
            }
            _ => Err(format!("`{}` is a single value, and has no `{step}`", at.last())),
        }
    }
}

fn contains(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => {
            part.iter().all(|(key, part)| whole.get(key).is_some_and(|whole| contains(whole, part)))
        }
        (Value::Array(whole), Value::Array(part)) => {
            whole.len() == part.len() && whole.iter().zip(part).all(|(whole, part)| contains(whole, part))
        }
        _ => whole == part,
    }
}

/// The entry that `step` names: by its name, a link also by its ends, or by its index from 0.
fn find_entry(items: &[Value], step: &str, list: &str) -> Result<usize, String> {
    let name = |item: &Value| match (item["name"].as_str(), item["between"][0].as_str(), item["between"][1].as_str()) {
        (Some(name), ..) => Some(name.to_owned()),
        (None, Some(a), Some(b)) => Some(format!("{a}-{b}")),
        _ => None,
    };
    let names: Vec<Option<String>> = items.iter().map(name).collect();
    match (names.iter().position(|name| name.as_deref() == Some(step)), step.parse::<usize>()) {
        (Some(index), _) => Ok(index),
        (None, Ok(index)) if index < items.len() => Ok(index),
        (None, Ok(_)) => Err(format!("`{list}` has {} entries, counted from 0", items.len())),
        (None, Err(_)) if names.iter().all(Option::is_none) => Err(format!("`{list}` is a list; give an index or *")),
        (None, Err(_)) => {
            Err(format!("`{list}` has no `{step}`; {}", nearest(step, names.iter().flatten().map(String::as_str))))
        }
    }
}

impl std::str::FromStr for Override {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('=') {
            Some((_, value)) if value.trim().is_empty() => Err("give a value, or null for the default".into()),
            Some((path, value)) => Ok(Self { path: path.trim().to_owned(), value: yaml::parse_value(value)? }),
            None => Err("write PATH=VALUE, such as links.bottleneck.rate=1Mbit".into()),
        }
    }
}

impl std::fmt::Display for Override {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.path, self.value_text())
    }
}
