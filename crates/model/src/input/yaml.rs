//! Parses YAML (and so JSON) into plain values, with the place of each one beside them.

use crate::problem::{Pointer, Rejection, ValueOrigin, ValueOrigins};
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_saphyr::{Location, Options, Spanned, UserMessageFormatter};
use std::ops::Range;

enum YamlNode {
    Scalar(Value),
    List(Vec<Spanned<YamlNode>>),
    Map(Vec<(Spanned<String>, Spanned<YamlNode>)>),
}

fn options(text: &str) -> Options {
    let mut options = Options::default();
    // `no`, `on` and `y` are read as names, not as booleans.
    options.strict_booleans = true;
    // Many links may share one anchor. The total of replayed events stays bounded.
    if let Some(budget) = &mut options.budget {
        budget.enforce_alias_anchor_ratio = false;
        // A run's saved scenario holds its traces.
        budget.max_total_scalar_bytes += text.len();
    }
    options
}

pub(super) fn parse_document(name: &str, text: &str) -> Result<(Value, ValueOrigins), Rejection> {
    let documents: Vec<Spanned<YamlNode>> =
        serde_saphyr::from_multiple_with_options(text, options(text)).map_err(|error| {
            let span = error.location().map_or(0..0, |location| span(text, &location));
            Rejection::at(name, text, span, "this is not valid YAML", &describe(&error))
        })?;
    // Other objects may stand beside a scenario, as they may for `kubectl apply`.
    let mut objects: Vec<Spanned<YamlNode>> = documents.into_iter().flat_map(items).collect();
    if objects.iter().any(|object| object.value.is_kind("Scenario")) {
        objects.retain(|object| object.value.is_kind("Scenario"));
        if let Some(second) = objects.get(1) {
            let span = span(text, &second.referenced);
            return Err(Rejection::at(name, text, span, "the file has a second scenario", "give it a file of its own"));
        }
    }
    let root = objects.into_iter().next().ok_or_else(|| Rejection::plain(format!("{name} is empty")))?;
    let mut origins = ValueOrigins::new();
    Ok((flatten(text, root, None, &Pointer::ROOT, &mut origins), origins))
}

/// The objects of a `List`, as `kubectl get` prints one; or else the document itself.
fn items(document: Spanned<YamlNode>) -> Vec<Spanned<YamlNode>> {
    match (document.value.is_kind("List"), document) {
        (true, Spanned { value: YamlNode::Map(entries), .. }) => {
            let list = entries.into_iter().find(|(key, _)| key.value == "items").map(|(_, list)| list.value);
            if let Some(YamlNode::List(objects)) = list { objects } else { Vec::new() }
        }
        (_, document) => vec![document],
    }
}

impl YamlNode {
    fn is_kind(&self, kind: &str) -> bool {
        let is_it = |value: &Self| matches!(value, Self::Scalar(word) if word == kind);
        matches!(self, Self::Map(entries) if entries.iter().any(|(key, value)| key.value == "kind" && is_it(&value.value)))
    }
}

/// Parses the value of an override.
pub(super) fn parse_value(text: &str) -> Result<Value, String> {
    let root = serde_saphyr::from_str_with_options(text, options(text)).map_err(|error| describe(&error))?;
    Ok(flatten(text, root, None, &Pointer::ROOT, &mut ValueOrigins::new()))
}

fn describe(error: &serde_saphyr::Error) -> String {
    let message = error.without_snippet().render_with_formatter(&UserMessageFormatter);
    message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).to_owned()
}

/// The bytes that `location` covers, as far as its first line goes.
fn span(text: &str, location: &Location) -> Range<usize> {
    let span = location.span();
    let by_characters = || text.char_indices().nth(span.offset() as usize).map_or(text.len(), |(offset, _)| offset);
    let start = text.floor_char_boundary(span.byte_offset().map_or_else(by_characters, |offset| offset as usize));
    let end = text.floor_char_boundary(start + span.byte_len().unwrap_or(1) as usize);
    start..text[start..end].find('\n').map_or(end, |length| start + length)
}

fn flatten(
    text: &str,
    tree: Spanned<YamlNode>,
    key: Option<Range<usize>>,
    at: &Pointer,
    origins: &mut ValueOrigins,
) -> Value {
    let value = span(text, &tree.defined);
    origins.insert(at.clone(), ValueOrigin::File { key: key.unwrap_or(value.clone()), value: value.clone() });
    match tree.value {
        // A program must get `1.10` and `007` as they were written.
        YamlNode::Scalar(Value::Number(_) | Value::Bool(_)) if at.is_entry_of("command") => text[value].into(),
        YamlNode::Scalar(value) => value,
        YamlNode::List(items) => {
            items.into_iter().enumerate().map(|(i, item)| flatten(text, item, None, &at.at(i), origins)).collect()
        }
        YamlNode::Map(entries) => entries
            .into_iter()
            .map(|(key, item)| {
                let value = flatten(text, item, Some(span(text, &key.defined)), &at.at(&key.value), origins);
                (key.value, value)
            })
            .collect(),
    }
}

impl<'de> Deserialize<'de> for YamlNode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(YamlNodeVisitor)
    }
}

struct YamlNodeVisitor;

macro_rules! visit_scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E>(self, value: $type) -> Result<YamlNode, E> {
            Ok(YamlNode::Scalar(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for YamlNodeVisitor {
    type Value = YamlNode;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a scalar, a list or a mapping")
    }

    visit_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Value::Null))
    }

    fn visit_none<E>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Value::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<YamlNode, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(YamlNode::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<YamlNode, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<Result<_, _>>().map(YamlNode::Map)
    }
}
