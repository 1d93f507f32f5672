//! The calls into OpenJPEG. It decodes only what it encoded itself.
#![allow(unsafe_code, reason = "the library is written in C")]

use crate::{Picture, PictureFormat};
use openjpeg_sys::*;
use std::ffi::c_void;
use std::ptr::{self, NonNull};

const MOST_LEVELS: u32 = 5;
const WRITE_BUFFER_BYTES: usize = 1 << 16;

/// A pointer that OpenJPEG has allocated, with the function that frees it.
struct OpenJpegPtr<T>(NonNull<T>, unsafe extern "C" fn(*mut T));

impl<T> OpenJpegPtr<T> {
    fn new(pointer: *mut T, free: unsafe extern "C" fn(*mut T)) -> Option<Self> {
        Some(Self(NonNull::new(pointer)?, free))
    }

    fn get(&self) -> *mut T {
        self.0.as_ptr()
    }
}

impl<T> Drop for OpenJpegPtr<T> {
    fn drop(&mut self) {
        // SAFETY: the library made the pointer, and nothing else frees it.
        unsafe { self.1(self.get()) }
    }
}

fn succeeded(outcome: OPJ_BOOL) -> Option<()> {
    (outcome != 0).then_some(())
}

/// A codestream whose quality layers end at about `layer_bytes`, and which lists its packets' lengths.
///
/// The 5/3 wavelet gives a little less quality than the 9/7, but it is all integers, so every machine decodes alike.
pub(crate) fn encode(picture: &Picture, layer_bytes: &[f64]) -> Option<Vec<u8>> {
    let format = picture.format;
    let planes = picture.format.planes();
    let mut out = Vec::<u8>::new();
    let mut components: Vec<opj_image_cmptparm_t> = planes
        .iter()
        .map(|plane| {
            let ([w, h], [dx, dy]) = (plane.size, plane.step);
            opj_image_cmptparm_t { dx, dy, w, h, x0: 0, y0: 0, prec: 8, bpp: 8, sgnd: 0 }
        })
        .collect();
    // SAFETY: the parameters are plain data, for which zeros are valid. Each plane is filled up to the size that it
    // was made with. `out` outlives the stream, and only `append` touches it until that is dropped.
    unsafe {
        let image = opj_image_create(planes.len() as u32, components.as_mut_ptr(), COLOR_SPACE::OPJ_CLRSPC_UNSPECIFIED);
        let image = OpenJpegPtr::new(image, opj_image_destroy)?;
        (*image.get()).x1 = format.width;
        (*image.get()).y1 = format.height;
        let mut samples = picture.samples.iter();
        for (place, plane) in planes.iter().enumerate() {
            let data = std::slice::from_raw_parts_mut((*(*image.get()).comps.add(place)).data, plane.samples());
            for (to, &from) in data.iter_mut().zip(&mut samples) {
                *to = from.into();
            }
        }

        let mut parameters: opj_cparameters_t = std::mem::zeroed();
        opj_set_default_encoder_parameters(&mut parameters);
        // The library takes every plane to be as large as the first.
        let raw_bytes = (planes.len() * format.pixels()) as f64;
        let mut ratios = Vec::new();
        for bytes in layer_bytes {
            let ratio = (raw_bytes / bytes) as f32;
            ratios.push(ratio);
            // A ratio of 1 or less stands for all that is left, so no layer follows it.
            if ratio <= 1.0 {
                break;
            }
        }
        parameters.tcp_rates[..ratios.len()].copy_from_slice(&ratios);
        parameters.tcp_numlayers = ratios.len() as i32;
        parameters.cp_disto_alloc = 1;
        parameters.tcp_mct = 0;
        parameters.numresolution =
            1 + format.width.min(format.height).ilog2().saturating_sub(3).min(MOST_LEVELS) as i32;

        let codec = OpenJpegPtr::new(opj_create_compress(CODEC_FORMAT::OPJ_CODEC_J2K), opj_destroy_codec)?;
        succeeded(opj_setup_encoder(codec.get(), &mut parameters, image.get()))?;
        succeeded(opj_encoder_set_extra_options(codec.get(), [c"PLT=YES".as_ptr(), ptr::null()].as_ptr()))?;
        let stream = OpenJpegPtr::new(opj_stream_create(WRITE_BUFFER_BYTES, 0), opj_stream_destroy)?;
        opj_stream_set_write_function(stream.get(), Some(append));
        opj_stream_set_user_data(stream.get(), (&raw mut out).cast(), None);
        succeeded(opj_start_compress(codec.get(), image.get(), stream.get()))?;
        succeeded(opj_encode(codec.get(), stream.get()))?;
        succeeded(opj_end_compress(codec.get(), stream.get()))?;
    }
    Some(out)
}

pub(crate) fn decode(mut codestream: &[u8], format: PictureFormat) -> Option<Picture> {
    let planes = format.planes();
    let length = codestream.len();
    let mut samples = Vec::new();
    // SAFETY: the parameters are plain data, for which zeros are valid. `codestream` outlives the stream, and only
    // `take` touches it until that is dropped. A plane is read only once its size is checked.
    unsafe {
        let mut parameters: opj_dparameters_t = std::mem::zeroed();
        opj_set_default_decoder_parameters(&mut parameters);
        let codec = OpenJpegPtr::new(opj_create_decompress(CODEC_FORMAT::OPJ_CODEC_J2K), opj_destroy_codec)?;
        succeeded(opj_setup_decoder(codec.get(), &mut parameters))?;
        let stream = OpenJpegPtr::new(opj_stream_create(length, 1), opj_stream_destroy)?;
        opj_stream_set_read_function(stream.get(), Some(take));
        opj_stream_set_user_data(stream.get(), (&raw mut codestream).cast(), None);
        opj_stream_set_user_data_length(stream.get(), length as u64);
        let mut image = ptr::null_mut();
        let outcome = opj_read_header(stream.get(), codec.get(), &mut image);
        let image = OpenJpegPtr::new(image, opj_image_destroy)?;
        succeeded(outcome)?;
        succeeded(opj_decode(codec.get(), stream.get(), image.get()))?;
        let components = std::slice::from_raw_parts((*image.get()).comps, (*image.get()).numcomps as usize);
        for (place, plane) in planes.iter().enumerate() {
            let component = components.get(place).filter(|one| [one.w, one.h] == plane.size && !one.data.is_null())?;
            samples
                .extend(std::slice::from_raw_parts(component.data, plane.samples()).iter().map(|&value| value as u8));
        }
    }
    Some(Picture { format, samples })
}

/// OpenJPEG's write callback, which appends `length` bytes to the `Vec<u8>` that `out` points to.
unsafe extern "C" fn append(bytes: *mut c_void, length: usize, out: *mut c_void) -> usize {
    // SAFETY: the library hands over `length` bytes, and the pointer that `encode` gave it.
    unsafe { (*out.cast::<Vec<u8>>()).extend_from_slice(std::slice::from_raw_parts(bytes.cast(), length)) };
    length
}

/// OpenJPEG's read callback, which takes bytes from the `&[u8]` that `rest` points to. At the end of the bytes it
/// returns `usize::MAX`.
unsafe extern "C" fn take(buffer: *mut c_void, room: usize, rest: *mut c_void) -> usize {
    // SAFETY: the library hands over room for that many bytes, and the pointer that `decode` gave it.
    unsafe {
        let rest = &mut *rest.cast::<&[u8]>();
        let Some(bytes @ [_, ..]) = rest.split_off(..room.min(rest.len())) else { return usize::MAX };
        ptr::copy_nonoverlapping(bytes.as_ptr(), buffer.cast(), bytes.len());
        bytes.len()
    }
}
