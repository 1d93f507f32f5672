//! The kinds of cross traffic. Each is one file that registers itself, with its fields, its checks and its endpoints.

mod bulk_tcp;
mod constant;
mod kinds;
mod on_off;
mod until_stop;

pub(crate) use kinds::endpoint;
