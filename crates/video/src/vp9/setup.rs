//! What passes between Rust and the calls into libvpx.

use std::ffi::c_int;

pub(super) const MOST_SPATIAL: usize = 5;

/// An encoder's settings. The layout must match `Setup` in `shim.c`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub width: c_int,
    pub height: c_int,
    pub spatial: c_int,
    pub temporal: c_int,
    pub ratio: [c_int; 2],
    pub is_key_only: c_int,
    pub is_lossless: c_int,
    pub speed: c_int,
}

/// One frame with all its spatial layers.
pub(super) struct Superframe {
    pub bytes: Vec<u8>,
    /// For each spatial layer, a bit for each of the decoder's buffers that it reads, and for each that it replaces.
    pub reads: [c_int; MOST_SPATIAL],
    pub writes: [c_int; MOST_SPATIAL],
}
