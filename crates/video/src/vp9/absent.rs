//! Stands in for libvpx in a build without it. No encoder or decoder can be made, so their methods are never called.

use super::setup::{MOST_SPATIAL, Setup, Superframe};
use crate::picture::Picture;
use std::ffi::c_int;

pub(super) enum Encoder {}

pub(super) enum Decoder {}

impl Encoder {
    pub(super) fn new(_: Setup) -> Option<Self> {
        None
    }

    pub(super) fn encode(&mut self, _: &Picture, _: bool, _: [c_int; MOST_SPATIAL]) -> Option<Superframe> {
        match *self {}
    }
}

impl Decoder {
    pub(super) fn new() -> Option<Self> {
        None
    }

    pub(super) fn decode(&mut self, _: &[u8]) -> Option<Picture> {
        match *self {}
    }
}
