//! Saves pictures as lossless VP9, so that a player shows just what was scored.

use super::library::Encoder;
use super::setup::Setup;
use crate::error::VideoError;
use crate::picture::{Picture, PictureFormat};
use crate::webm::Movie;
use layercast_model::clip::FrameRate;

/// The frames from one keyframe to the next. A player can seek to each keyframe.
const KEYFRAME_EVERY: u64 = 50;
const FASTEST: i32 = 8;

pub struct Recorder {
    encoder: Encoder,
    format: PictureFormat,
    movie: Movie,
}

fn failure() -> VideoError {
    VideoError { cause: "libvpx cannot encode the recording".into(), hint: "try the clip at another size" }
}

impl Recorder {
    pub fn new(PictureFormat { width, height, .. }: PictureFormat, rate: FrameRate) -> Result<Self, VideoError> {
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
        Ok(Self { encoder, format: PictureFormat::i420(width, height), movie: Movie::new([width, height], rate) })
    }

    pub fn add(&mut self, picture: &Picture) -> Result<(), VideoError> {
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
