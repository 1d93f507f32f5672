//! A flow's `type`, as the results name it.

use crate::mechanism::TRAFFIC;
use crate::plan::FlowPlan;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// One of the registered kinds of cross traffic.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct TrafficType {
    name: &'static str,
    is_tcp: bool,
}

impl TrafficType {
    #[doc(hidden)]
    pub fn of(flow: &FlowPlan) -> Self {
        Self { name: flow.kind.name(), is_tcp: flow.is_tcp() }
    }

    /// Whether the flow runs over TCP, and so under congestion control.
    pub fn is_tcp(self) -> bool {
        self.is_tcp
    }
}

impl std::fmt::Display for TrafficType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

/// Prints the name as a variant's would be printed, such as `Tcp`.
impl std::fmt::Debug for TrafficType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (first, rest) = self.name.split_at_checked(1).unwrap_or_default();
        write!(f, "{}{rest}", first.to_uppercase())
    }
}

impl Serialize for TrafficType {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for TrafficType {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        match TRAFFIC.iter().find(|entry| entry.kind.name == name) {
            Some(entry) => Ok(Self { name: entry.kind.name, is_tcp: entry.is_tcp }),
            None => Err(de::Error::custom(format!("this program has no traffic of the type `{name}`"))),
        }
    }
}
