//! A mechanism as a plan holds it.

use super::{Checks, Factory, Kind, Traits, kinds};
use crate::problem::{Pointer, Problems};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;
use std::sync::Arc;

/// A mechanism with its planned settings. Copies are cheap.
pub struct Chosen<T>(Arc<Loaded<T>>);

struct Loaded<T> {
    name: &'static str,
    planned: Value,
    traits: T,
    factory: Factory,
}

impl<T> Chosen<T> {
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    pub fn traits(&self) -> &T {
        &self.0.traits
    }

    pub fn factory(&self) -> &Factory {
        &self.0.factory
    }
}

impl<T: Traits> Chosen<T> {
    /// The registered mechanism called `name`, or the default one if `name` is `None`.
    pub(crate) fn kind(name: Option<&str>) -> Option<&'static Kind<T>> {
        kinds::<T>().find(|kind| name.is_none_or(|name| name == kind.name))
    }

    /// Checks and plans the settings found `at` a place in the scenario. After a problem, the result cannot be run.
    pub(crate) fn plan(
        name: Option<&str>,
        settings: Value,
        outline: &T::Outline,
        at: &Pointer,
        problems: &mut Problems,
    ) -> Self {
        let Some(kind) = Self::kind(name) else {
            problems.add(at, format!("this program has no {}", T::NOUN), "link the crate `layercast-mechanisms`");
            return Self::stand_in("");
        };
        let planned = (kind.plan)(settings, outline, &mut Checks { problems, at });
        planned.and_then(|planned| Self::load(kind, planned)).unwrap_or_else(|error| {
            if !problems.any_within(at) {
                let message = format!("the {} `{}` lacks settings: {error}", T::NOUN, kind.name);
                problems.add(at, message, format!("give them under `{}`; see `layercast schema`", at.last()));
            }
            Self::stand_in(kind.name)
        })
    }

    fn load(kind: &Kind<T>, planned: Value) -> serde_json::Result<Self> {
        let (traits, factory) = (kind.load)(&planned)?;
        Ok(Self(Arc::new(Loaded { name: kind.name, planned, traits, factory })))
    }

    /// A placeholder for a mechanism that could not be planned, so that the rest of the scenario can still be checked.
    pub(crate) fn stand_in(name: &'static str) -> Self {
        Self(Arc::new(Loaded { name, planned: Value::Null, traits: T::default(), factory: Box::new(()) }))
    }
}

impl<T> Clone for Chosen<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> std::fmt::Debug for Chosen<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.0.name, self.0.planned)
    }
}

impl<T> Serialize for Chosen<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.0.name, &self.0.planned).serialize(serializer)
    }
}

impl<'de, T: Traits> Deserialize<'de> for Chosen<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, planned) = <(String, Value)>::deserialize(deserializer)?;
        let unknown = || de::Error::custom(format!("this program has no {} `{name}`", T::NOUN));
        Self::load(Self::kind(Some(&name)).ok_or_else(unknown)?, planned).map_err(de::Error::custom)
    }
}
