//! Real video for streams: JPEG 2000 with quality layers, any prefix of which decodes, or VP9 with a part for each
//! layer.

mod cache;
mod codestream;
mod encoding;
mod error;
mod ffmpeg;
mod openjpeg;
mod picture;
mod similarity;
mod source;
mod video;
mod vp9;
mod webm;
mod y4m_file;

pub use encoding::FramePrefix;
pub use error::VideoError;
pub use picture::{Picture, PictureFormat};
pub use source::{BUILT_IN, BUNNY};
pub use video::{HAS_VP9, Player, References, Score, Video};
pub use vp9::Recorder;

/// A video file as Y4M, which needs no `ffmpeg` to be read.
pub fn to_y4m(path: &str) -> Result<Vec<u8>, VideoError> {
    source::as_y4m(path).map(|(bytes, _)| bytes.into_owned())
}

/// Counts the frames of a Y4M file, without encoding it.
pub fn count_frames(y4m: &[u8]) -> Result<usize, VideoError> {
    source::SourceClip::parse(y4m).map(|source| source.frames.len())
}
