//! The mechanisms that are linked into this program.
//!
//! The linker gathers the lists, so a controller and the agents that it starts from its own file always agree on them.

use super::{
    Checks, ControlTraits, QueueOutline, QueueTraits, RouterTraits, SchemeTraits, Settings, StreamOutline,
    TrafficTraits,
};
use schemars::{Schema, SchemaGenerator};
use serde_json::Value;
use std::any::Any;
use std::sync::LazyLock;

/// The value that makes a mechanism's state machines. Only the `dataplane` crate knows its type.
pub type Factory = Box<dyn Any + Send + Sync>;

/// The mechanisms that one crate registers.
pub struct List {
    /// Whether this is the built-in list, whose first mechanism of each sort is the default.
    pub is_built_in: bool,
    pub entries: &'static [Entry],
}

inventory::collect!(List);

/// One mechanism in a [`List`].
pub enum Entry {
    Control(Kind<ControlTraits>),
    Scheme(Kind<SchemeTraits>),
    Queue(Kind<QueueTraits>),
    Router(Kind<RouterTraits>),
}

/// A registered mechanism, without its types.
pub struct Kind<T: Traits> {
    pub(crate) name: &'static str,
    pub(crate) is_set_on_stream: bool,
    pub(crate) schema: fn(&mut SchemaGenerator) -> Schema,
    /// Turns the settings in a scenario into the planned settings.
    pub(crate) plan: fn(Value, &T::Outline, &mut Checks) -> serde_json::Result<Value>,
    pub(crate) load: Load<T>,
}

/// Turns planned settings into the mechanism's traits and its factory.
type Load<T> = fn(&Value) -> serde_json::Result<(T, Factory)>;

impl<T: Traits> Kind<T> {
    pub const fn new<S: Settings<Outline = T::Outline>>(name: &'static str, load: Load<T>) -> Self {
        Self { name, is_set_on_stream: S::IS_SET_ON_STREAM, schema: S::json_schema, plan: plan::<S>, load }
    }
}

fn plan<S: Settings>(given: Value, outline: &S::Outline, checks: &mut Checks) -> serde_json::Result<Value> {
    serde_json::to_value(serde_json::from_value::<S>(given)?.plan(outline, checks))
}

/// The traits of one sort of mechanism: controls, schemes, queues or routers. The type also stands for that sort.
pub trait Traits: Default + Sized + 'static {
    const NOUN: &str;
    type Outline;

    /// All registered mechanisms of this sort.
    fn registered() -> impl Iterator<Item = &'static Kind<Self>>;
}

macro_rules! sorts {
    ($($traits:ident: $variant:ident, $noun:literal, $outline:ty;)*) => {$(
        impl Traits for $traits {
            const NOUN: &str = $noun;
            type Outline = $outline;

            fn registered() -> impl Iterator<Item = &'static Kind<Self>> {
                let entries = LISTS.iter().flat_map(|list| list.entries);
                entries.filter_map(|entry| if let Entry::$variant(kind) = entry { Some(kind) } else { None })
            }
        }
    )*};
}

sorts! {
    ControlTraits: Control, "control", StreamOutline;
    SchemeTraits: Scheme, "scheme", StreamOutline;
    QueueTraits: Queue, "queue", QueueOutline;
    RouterTraits: Router, "router", ();
}

/// A kind of cross traffic. Each kind registers itself, and there is no default.
pub struct TrafficEntry {
    pub kind: Kind<TrafficTraits>,
    pub is_tcp: bool,
}

inventory::collect!(TrafficEntry);

/// The kinds of cross traffic, those over TCP first and then by name, since the linker gathers them in no fixed order.
pub(crate) static TRAFFIC: LazyLock<Vec<&'static TrafficEntry>> = LazyLock::new(|| {
    let mut entries: Vec<&TrafficEntry> = inventory::iter::<TrafficEntry>.into_iter().collect();
    entries.sort_by_key(|entry| (!entry.is_tcp, entry.kind.name));
    entries
});

impl Traits for TrafficTraits {
    const NOUN: &str = "traffic";
    type Outline = ();

    fn registered() -> impl Iterator<Item = &'static Kind<Self>> {
        TRAFFIC.iter().map(|entry| &entry.kind)
    }
}

/// All lists of mechanisms, the built-in one first.
static LISTS: LazyLock<Vec<&'static List>> = LazyLock::new(|| {
    let mut lists: Vec<&List> = inventory::iter::<List>.into_iter().collect();
    lists.sort_by_key(|list| !list.is_built_in);
    lists
});

/// All mechanisms of one sort, the default first.
pub fn kinds<T: Traits>() -> impl Iterator<Item = &'static Kind<T>> {
    T::registered()
}
