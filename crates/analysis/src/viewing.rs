//! The frames that one receiver of a video saw.

use layercast_video::{FramePrefix, Score, Video};
use std::ops::Range;
use std::sync::Arc;

pub struct Viewing {
    pub video: Arc<Video>,
    pub numbers: Range<u64>,
    pub frames: Vec<ShownFrame>,
}

#[derive(Clone, Copy)]
pub struct ShownFrame {
    /// How much of the encoded frame arrived: the bytes of its unbroken start, or of its whole parts.
    pub bytes: u32,
    /// The picture on the screen. It is an earlier frame's if this frame has nothing to show, and `None` before the
    /// first picture.
    pub picture: Option<FramePrefix>,
    pub is_held: bool,
    /// Whether the picture is held for want of the base layer, and not because only upper layers have this frame.
    pub is_frozen: bool,
    pub score: Score,
}

impl Viewing {
    /// The runs of frozen frames.
    pub fn freezes(&self) -> Vec<Range<u64>> {
        let mut freezes: Vec<Range<u64>> = Vec::new();
        for (number, _) in self.numbers.clone().zip(&self.frames).filter(|(_, shown)| shown.is_frozen) {
            let start = freezes.pop_if(|last| last.end == number).map_or(number, |last| last.start);
            freezes.push(start..number + 1);
        }
        freezes
    }

    pub fn frame(&self, number: u64) -> Option<&ShownFrame> {
        self.frames.get(number.checked_sub(self.numbers.start)? as usize)
    }
}
