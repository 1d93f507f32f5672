//! The frames that one receiver of a video saw.

use layercast_video::{Cut, Video};
use std::ops::Range;
use std::sync::Arc;

pub struct Viewing {
    pub video: Arc<Video>,
    pub numbers: Range<u64>,
    pub frames: Vec<Shown>,
}

#[derive(Clone, Copy)]
pub struct Shown {
    /// Of the frame's code, unbroken. Zero if its base was lost.
    pub bytes: u32,
    /// An earlier frame's if this one has nothing to show, and `None` before the first.
    pub picture: Option<Cut>,
    pub is_held: bool,
    pub mse: f64,
}

impl Viewing {
    pub fn frame(&self, number: u64) -> Option<&Shown> {
        self.frames.get(number.checked_sub(self.numbers.start)? as usize)
    }
}
