//! Reads the pictures of a video file: 8-bit Y4M by itself, and anything else through `ffmpeg`.

use crate::error::unreadable;
use crate::y4m_file::{MOST_FRAMES_A_SECOND, capped, head, line};
use crate::{Picture, PictureFormat, VideoError, ffmpeg};
use layercast_model::clip::FrameRate;
use std::borrow::Cow;
use std::io::{Read, Seek};

/// The name of the clip that is part of the program.
pub const BUILT_IN: &str = "bunny";
/// The built-in clip, as Y4M.
pub static BUNNY: &[u8] = include_bytes!("../clips/bunny.y4m");
const MAGIC: &[u8] = b"YUV4MPEG2 ";
const CONVERT: &str = "write it anew with `ffmpeg -i FILE -pix_fmt yuv420p -r 25 clip.y4m`";

pub(crate) struct SourceClip {
    pub format: PictureFormat,
    pub rate: FrameRate,
    pub header: Vec<u8>,
    pub frames: Vec<Picture>,
    /// SHA-256 of the video as Y4M.
    pub digest: String,
    /// What is wrong with a file that could be read in part.
    pub damage: Option<String>,
}

impl SourceClip {
    pub(crate) fn read(name: &str) -> Result<Self, VideoError> {
        let named = |error: VideoError| VideoError { cause: format!("cannot read {name}: {}", error.cause), ..error };
        let (bytes, damage) = as_y4m(name).map_err(named)?;
        Ok(Self { damage, ..Self::parse(&bytes).map_err(named)? })
    }

    /// The picture of a run's frame `number`. The clip repeats.
    pub(crate) fn frame(&self, number: u64) -> &Picture {
        &self.frames[(number % self.frames.len() as u64) as usize]
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, VideoError> {
        let refuse = |cause: String| VideoError { cause, hint: CONVERT };
        let (format, rate) =
            head(bytes).ok_or_else(|| refuse("it is not 8-bit Y4M of up to 8192 pixels a side".into()))?;
        if !(1.0..=MOST_FRAMES_A_SECOND).contains(&rate.per_second()) {
            return Err(refuse(format!("its frame rate, {}:{}, is not from 1 to 240", rate.frames, rate.seconds)));
        }
        let mut rest = bytes;
        let header = line(&mut rest).unwrap_or_default().to_vec();
        let length = format.samples();
        let mut frames = Vec::new();
        while !rest.trim_ascii().is_empty() {
            let samples =
                line(&mut rest).filter(|line| line.starts_with(b"FRAME")).and_then(|_| rest.split_off(..length));
            let samples = samples.ok_or_else(|| refuse(format!("frame {} is damaged or cut short", frames.len())))?;
            frames.push(Picture { format, samples: samples.to_vec() });
        }
        if frames.is_empty() {
            return Err(refuse("it has no frames".into()));
        }

        Ok(Self { format, rate, header, frames, damage: None, digest: digest(bytes) })
    }
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub(crate) fn digest(bytes: &[u8]) -> String {
    ring::digest::digest(&ring::digest::SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Reads a video as Y4M. Also returns what is wrong with a file that could be read only in part.
pub(crate) fn as_y4m(name: &str) -> Result<(Cow<'static, [u8]>, Option<String>), VideoError> {
    if name == BUILT_IN {
        return Ok((BUNNY.into(), None));
    }
    let mut file = std::fs::File::open(name).map_err(unreadable)?;
    let mut start = Vec::new();
    file.by_ref().take(1024).read_to_end(&mut start).map_err(unreadable)?;
    if head(&start).is_some() {
        return Ok((capped(start.chain(file))?.into(), None));
    }
    let is_y4m = start.starts_with(MAGIC);
    let (bytes, damage) = ffmpeg::convert(name, if is_y4m { "this kind of Y4M" } else { "anything but Y4M" })?;
    // By now ffmpeg has accepted the header, so its sizes are sane.
    Ok((bytes.into(), damage.or_else(|| is_y4m.then(|| cut_short(&file)).flatten())))
}

/// Reports a Y4M file whose last frame is not whole. ffmpeg drops such a frame without a word.
fn cut_short(mut file: &std::fs::File) -> Option<String> {
    file.rewind().ok()?;
    let mut decoder = y4m::decode(file).ok()?;
    let mut whole_up_to = 0;
    while decoder.read_frame().is_ok() {
        whole_up_to = file.stream_position().ok()?;
    }
    // A last line feed is no frame.
    (file.metadata().ok()?.len() > whole_up_to + 2).then(|| "its last frame is not whole".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause(file: &str) -> String {
        SourceClip::parse(file.as_bytes()).err().unwrap().cause
    }

    #[test]
    fn odd_sides_round_the_chroma_up() {
        let source =
            SourceClip::parse(b"YUV4MPEG2 W3 H1 F30000:1001 C420jpeg\nFRAME\nyyybbrrFRAME Ip\nYYYBBRR\n").unwrap();
        assert_eq!(source.frames.iter().map(|one| &one.samples[..]).collect::<Vec<_>>(), [b"yyybbrr", b"YYYBBRR"]);
    }

    #[test]
    fn a_damaged_file_is_refused_with_its_cause() {
        assert_eq!(cause("YUV4MPEG2 W2 H1 F25:1 Cmono\nFRAME\nyyFRAME\ny"), "frame 1 is damaged or cut short");
        assert_eq!(cause("YUV4MPEG2 W2 H1 F25:1 Cmono\n"), "it has no frames");
        assert!(cause("YUV4MPEG2 W2 H1 F0:0\n").contains("frame rate, 0:0"));
        assert!(cause("YUV4MPEG2 W99999999999 H99999999999\n").contains("8192 pixels"));
    }
}
