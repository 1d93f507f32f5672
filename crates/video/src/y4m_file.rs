//! The header of a Y4M file, and the limits on what is read.

use crate::{PictureFormat, VideoError, error::unreadable};
use layercast_model::clip::FrameRate;
use std::io::Read;
use y4m::Colorspace;

/// The limit on a video's size as Y4M, since all its pictures stay in memory.
const MOST_BYTES: u64 = 1 << 30;
const MOST_SIDE: usize = 8192;

pub(crate) const MOST_FRAMES_A_SECOND: f64 = 240.0;

const SHRINK: &str = "cut it down, as with `ffmpeg -i FILE -t 10 -vf scale=352:-2 clip.y4m`";

/// Takes the first line off `rest`, with its newline.
pub(crate) fn line<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let end = rest.iter().position(|&byte| byte == b'\n')?;
    rest.split_off(..=end)
}

/// Parses a Y4M header. Returns `None` for a file that is not Y4M, or that needs converting.
pub(crate) fn head(mut bytes: &[u8]) -> Option<(PictureFormat, FrameRate)> {
    let first = line(&mut bytes)?;
    // The `y4m` crate multiplies the width and the height without checking for overflow.
    let is_huge = |word: &[u8]| matches!(word, [b'W' | b'H', digits @ ..] if digits.trim_ascii().len() > 4);
    let header = y4m::decode(first.split(|&byte| byte == b' ').all(|word| !is_huge(word)).then_some(first)?).ok()?;
    let subsampling = match header.get_colorspace() {
        _ if header.get_bit_depth() != 8 || header.get_width().max(header.get_height()) > MOST_SIDE => return None,
        Colorspace::Cmono => None,
        Colorspace::C444 => Some([1, 1]),
        Colorspace::C422 => Some([2, 1]),
        _ => Some([2, 2]),
    };
    let width = header.get_width() as u32;
    let height = header.get_height() as u32;
    let rate = header.get_framerate();
    let rate = FrameRate { frames: rate.num.try_into().ok()?, seconds: rate.den.try_into().ok()? };
    Some((PictureFormat { width, height, subsampling }, rate))
}

pub(crate) fn capped(from: impl Read) -> Result<Vec<u8>, VideoError> {
    let mut bytes = Vec::new();
    from.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(VideoError { cause: "its pictures take more than 1 GiB".into(), hint: SHRINK });
    }
    Ok(bytes)
}
