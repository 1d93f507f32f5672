//! Saves pictures as lossless VP9, so that a player shows just what was scored.

use super::library::Encoder;
use super::setup::Setup;
use crate::error::Error;
use crate::picture::{Format, Picture};
use crate::webm::Movie;
use layercast_model::clip::FrameRate;

/// A player can seek to every so many frames.
const KEYFRAME_EVERY: u64 = 50;
const FASTEST: i32 = 8;

pub struct Recorder {
    encoder: Encoder,
    format: Format,
    movie: Movie,
}

fn failure() -> Error {
    Error { cause: "libvpx cannot encode the recording".into(), hint: "try the clip at another size" }
}

impl Recorder {
    pub fn new(Format { width, height, .. }: Format, rate: FrameRate) -> Result<Self, Error> {
        let setup = Setup {
            width: width as i32,
            height: height as i32,
            spatial: 1,
            temporal: 1,
            ratio: [1, 1],
            is_key_only: 0,
            is_lossless: 1,
            speed: FASTEST,
        };
        let encoder = Encoder::new(setup).ok_or_else(failure)?;
        Ok(Self { encoder, format: Format::i420(width, height), movie: Movie::new([width, height], rate) })
    }

    pub fn add(&mut self, picture: &Picture) -> Result<(), Error> {
        let is_key = self.movie.frames().is_multiple_of(KEYFRAME_EVERY);
        let coded = self.encoder.encode(&picture.clone().converted(self.format), is_key, [0; _]).ok_or_else(failure)?;
        self.movie.add(&coded.bytes, is_key);
        Ok(())
    }

    /// Writes a WebM file.
    pub fn finish(self, file: impl std::io::Write) -> std::io::Result<()> {
        self.movie.write(file)
    }
}
