//! Puts the JSON Schema together from the scenario's own fields and the settings of every registered mechanism.

use super::{MechanismFields, Scenario};
use crate::mechanism::{
    Chosen, ControlTraits, Kind, QueueTraits, RouterTraits, SchemeTraits, TrafficTraits, Traits, kinds,
};
use indexmap::IndexMap;
use schemars::SchemaGenerator;
use serde_json::{Map, Value, json};
use std::sync::LazyLock;

/// The routers that need no mechanism.
const OWN_ROUTERS: [&str; 2] = ["plain", "kernel"];

/// The schema, and the first name that two things claim.
static ASSEMBLED: LazyLock<(Value, Option<String>)> = LazyLock::new(assemble);

/// The JSON Schema of a scenario file.
pub fn schema() -> Value {
    ASSEMBLED.0.clone()
}

/// Why the registered mechanisms cannot be used together, if that is so.
pub fn name_clash() -> Option<&'static str> {
    ASSEMBLED.1.as_deref()
}

/// The name of the schema's definition of one mechanism's settings.
pub(crate) fn definition_of<T: Traits>(name: &str) -> String {
    format!("{name}-{}", T::NOUN)
}

/// Of the fields that mechanisms share, those of the one called `name`, or of the default.
pub(crate) fn own_fields<T: Traits>(name: Option<&str>, fields: &MechanismFields) -> Value {
    let definition = definition_of::<T>(Chosen::<T>::kind(name).map_or("", |kind| kind.name));
    let listed = &ASSEMBLED.0["definitions"][definition]["properties"];
    let mut own = fields.clone();
    own.retain(|field, _| listed.get(field).is_some());
    own.into()
}

/// The settings of a mechanism that has a field of its own name.
pub(crate) fn block(name: &str, fields: &MechanismFields) -> Value {
    fields.get(name).cloned().unwrap_or_else(|| json!({}))
}

struct SchemaBuilder {
    /// The schema's, by name.
    definitions: Map<String, Value>,
    clash: Option<String>,
}

fn assemble() -> (Value, Option<String>) {
    let mut generator = schemars::generate::SchemaSettings::draft07().into_generator();
    define::<ControlTraits>(&mut generator);
    define::<SchemeTraits>(&mut generator);
    define::<QueueTraits>(&mut generator);
    define::<RouterTraits>(&mut generator);
    define::<TrafficTraits>(&mut generator);
    let mut schema = generator.into_root_schema_for::<Scenario>().to_value();

    let definitions = schema["definitions"].as_object().cloned().unwrap_or_default();
    let mut builder = SchemaBuilder { definitions, clash: None };
    builder.offer::<ControlTraits>("Control", &[]);
    builder.offer::<SchemeTraits>("Scheme", &[]);
    builder.offer::<QueueTraits>("QueueKind", &[]);
    builder.offer::<RouterTraits>("RouterKind", &OWN_ROUTERS);
    builder.offer::<TrafficTraits>("TrafficKind", &[]);
    for definition in ["Control", "Scheme", "QueueKind"] {
        builder.name_default(definition);
    }
    for kind in kinds::<ControlTraits>() {
        builder.add_block(kind, if kind.is_set_on_stream { "Stream" } else { "Receivers" });
    }
    for kind in kinds::<RouterTraits>() {
        builder.add_block(kind, "Node");
    }
    builder.add_fields::<SchemeTraits>("Protection");
    builder.add_fields::<QueueTraits>("Queue");
    builder.add_fields::<TrafficTraits>("Traffic");
    schema["definitions"] = builder.definitions.into();
    (schema, builder.clash)
}

fn define<T: Traits>(generator: &mut SchemaGenerator) {
    for kind in kinds::<T>() {
        let mut settings = (kind.schema)(generator);
        settings.insert("type".into(), "object".into());
        settings.insert("additionalProperties".into(), false.into());
        generator.definitions_mut().insert(definition_of::<T>(kind.name), settings.to_value());
    }
}

impl SchemaBuilder {
    /// Lists the names that a field can choose from.
    fn offer<T: Traits>(&mut self, definition: &str, own_words: &[&'static str]) {
        let mut names = own_words.to_vec();
        for kind in kinds::<T>() {
            if names.contains(&kind.name) {
                self.clash.get_or_insert(format!("two {}s are called `{}`", T::NOUN, kind.name));
            }
            names.push(kind.name);
        }
        self.definitions[definition]["enum"] = json!(names);
    }

    /// Describes a list of names by its first one, which is the default.
    fn name_default(&mut self, definition: &str) {
        let first = self.definitions[definition]["enum"][0].as_str().unwrap_or("");
        self.definitions[definition]["description"] = format!("Default {first}.").into();
    }

    fn fields_of<T: Traits>(&self, kind: &Kind<T>) -> Map<String, Value> {
        self.definitions[&definition_of::<T>(kind.name)]["properties"].as_object().cloned().unwrap_or_default()
    }

    fn add_field(&mut self, parent: &str, name: &str, field: Value) {
        let listed = &mut self.definitions[parent]["properties"][name];
        if listed.is_null() {
            *listed = field;
        } else {
            self.clash.get_or_insert(format!("a mechanism's `{name}` is already a field of the scenario"));
        }
    }

    /// Gives a mechanism that has settings a field of its own name.
    fn add_block<T: Traits>(&mut self, kind: &Kind<T>, parent: &str) {
        if !self.fields_of(kind).is_empty() {
            let block = json!({
                "description": format!("The settings of the {} {}.", T::NOUN, kind.name),
                "anyOf": [{"$ref": format!("#/definitions/{}", definition_of::<T>(kind.name))}, {"type": "null"}],
            });
            self.add_field(parent, kind.name, block);
        }
    }

    /// Puts the settings of all mechanisms of a sort side by side. A field that several have takes what any of them takes.
    fn add_fields<T: Traits>(&mut self, parent: &str) {
        let mut owners_by_field: IndexMap<String, Vec<(&str, Value)>> = IndexMap::new();
        for kind in kinds::<T>() {
            for (name, field) in self.fields_of(kind) {
                owners_by_field.entry(name).or_default().push((kind.name, field));
            }
        }
        for (name, owners) in owners_by_field {
            let mut merged = owners[0].1.clone();
            let mut owners_by_text: IndexMap<&str, Vec<&str>> = IndexMap::new();
            for (owner, field) in &owners {
                widen(&mut merged, field);
                owners_by_text.entry(field["description"].as_str().unwrap_or("")).or_default().push(owner);
            }
            let lines: Vec<String> =
                owners_by_text.iter().map(|(text, owners)| format!("{}: {text}", owners.join(", "))).collect();
            merged["description"] = lines.join("\n").into();
            self.add_field(parent, &name, merged);
        }
    }
}

/// Makes the schema `merged` also take the values that `other` takes.
fn widen(merged: &mut Value, other: &Value) {
    if ["type", "anyOf", "$ref", "items"].iter().any(|keyword| merged.get(keyword) != other.get(keyword)) {
        *merged = json!({});
    }
    let Some(keywords) = merged.as_object_mut() else { return };
    keywords.retain(|keyword, _| other.get(keyword).is_some());
    if keywords.get("format") != other.get("format") {
        keywords.shift_remove("format");
    }
    if let Some(least) = keywords.get_mut("minimum").filter(|least| other["minimum"].as_f64() < least.as_f64()) {
        *least = other["minimum"].clone();
    }
    if let Some(most) = keywords.get_mut("maximum").filter(|most| other["maximum"].as_f64() > most.as_f64()) {
        *most = other["maximum"].clone();
    }
}
