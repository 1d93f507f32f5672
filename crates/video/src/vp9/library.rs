//! The calls into `shim.c`. libvpx decodes only what it has encoded itself.
#![allow(unsafe_code, reason = "the library is written in C")]

use super::setup::{MOST_SPATIAL, Setup, Superframe};
use crate::picture::{Picture, PictureFormat};
use std::ffi::{c_int, c_void};
use std::ptr::{self, NonNull};

#[repr(C)]
struct Coded {
    bytes: *const u8,
    length: usize,
    reads: [c_int; MOST_SPATIAL],
    writes: [c_int; MOST_SPATIAL],
}

#[repr(C)]
struct Decoded {
    width: c_int,
    height: c_int,
    planes: [*const u8; 3],
    strides: [c_int; 3],
}

unsafe extern "C" {
    safe fn layercast_encoder_new(setup: &Setup) -> Option<NonNull<c_void>>;
    fn layercast_encoder_free(encoder: NonNull<c_void>);
    fn layercast_encode(
        encoder: NonNull<c_void>,
        samples: *const u8,
        is_key: c_int,
        quantizers: &[c_int; MOST_SPATIAL],
        coded: &mut Coded,
    ) -> c_int;
    safe fn layercast_decoder_new() -> Option<NonNull<c_void>>;
    fn layercast_decoder_free(decoder: NonNull<c_void>);
    fn layercast_decode(decoder: NonNull<c_void>, bytes: *const u8, length: usize, decoded: &mut Decoded) -> c_int;
}

pub(super) struct Encoder(NonNull<c_void>, PictureFormat);

pub(super) struct Decoder(NonNull<c_void>);

impl Encoder {
    pub(super) fn new(setup: Setup) -> Option<Self> {
        Some(Self(layercast_encoder_new(&setup)?, PictureFormat::i420(setup.width as u32, setup.height as u32)))
    }

    /// Encodes one picture. `quantizers` has a quantizer from 0 to 63 for each spatial layer.
    pub(super) fn encode(
        &mut self,
        picture: &Picture,
        is_key: bool,
        quantizers: [c_int; MOST_SPATIAL],
    ) -> Option<Superframe> {
        if picture.format != self.1 || picture.samples.len() != self.1.samples() {
            return None;
        }
        let mut coded = Coded { bytes: ptr::null(), length: 0, reads: [0; _], writes: [0; _] };
        // SAFETY: the picture has the size that the encoder was made for, and its bytes are copied before the next
        // call.
        unsafe {
            let outcome = layercast_encode(self.0, picture.samples.as_ptr(), is_key.into(), &quantizers, &mut coded);
            let bytes = (outcome == 0).then(|| std::slice::from_raw_parts(coded.bytes, coded.length))?;
            Some(Superframe { bytes: bytes.to_vec(), reads: coded.reads, writes: coded.writes })
        }
    }
}

impl Decoder {
    pub(super) fn new() -> Option<Self> {
        layercast_decoder_new().map(Self)
    }

    pub(super) fn decode(&mut self, bytes: &[u8]) -> Option<Picture> {
        let mut decoded = Decoded { width: 0, height: 0, planes: [ptr::null(); 3], strides: [0; 3] };
        // SAFETY: after a success, each plane has its rows of an I420 picture of that size, a stride apart.
        unsafe {
            (layercast_decode(self.0, bytes.as_ptr(), bytes.len(), &mut decoded) == 0).then_some(())?;
            let format = PictureFormat::i420(decoded.width as u32, decoded.height as u32);
            let mut samples = Vec::with_capacity(format.samples());
            for (place, plane) in format.planes().into_iter().enumerate() {
                for row in 0..plane.size[1] as usize {
                    let start = decoded.planes[place].add(row * decoded.strides[place] as usize);
                    samples.extend_from_slice(std::slice::from_raw_parts(start, plane.size[0] as usize));
                }
            }
            Some(Picture { format, samples })
        }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // SAFETY: the shim made the pointer, and nothing else frees it.
        unsafe { layercast_encoder_free(self.0) }
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: the shim made the pointer, and nothing else frees it.
        unsafe { layercast_decoder_free(self.0) }
    }
}
