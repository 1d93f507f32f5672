//! A scenario as users write it, and its JSON Schema.

mod fields;
mod schema;

pub use fields::*;
pub(crate) use schema::{block, definition_of, own_fields};
pub use schema::{name_clash, schema};
