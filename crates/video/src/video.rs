//! A clip with one encoding of it: which picture a receiver's bytes give, and how good that is.

use crate::encoding::{Encoding, FramePrefix};
use crate::error::VideoError;
use crate::picture::{Picture, PictureFormat};
use crate::source::{SourceClip, digest};
use crate::{cache, similarity, vp9};
use layercast_model::clip::{Clip, Coding, Gops};
use layercast_model::units::Time;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Whether this build has libvpx.
pub const HAS_VP9: bool = cfg!(has_vp9);

/// Every clip that this process has opened, by its name and its encoding.
static OPENED: Mutex<BTreeMap<(String, Coding), Arc<Video>>> = Mutex::new(BTreeMap::new());

pub struct Video {
    pub clip: Clip,
    source: Arc<SourceClip>,
    code: ClipCode,
    /// The scores worked out so far, keyed by the picture that is shown and the index of the original that it stands
    /// for.
    scores: Mutex<BTreeMap<(Option<FramePrefix>, u64), Score>>,
}

enum ClipCode {
    None,
    Jpeg2000(Encoding),
    Vp9(vp9::Vp9Code),
}

/// The quality of a picture's luma, against the original.
#[derive(Debug, Clone, Copy, Default)]
pub struct Score {
    pub mse: f64,
    pub ssim: f64,
}

/// Follows what one receiver can decode. It must be given every frame from a keyframe on, in order.
pub struct References<'a> {
    video: &'a Video,
    /// For each frame since the keyframe, a bit for each of its parts that decodes.
    decodable: Vec<u64>,
}

/// Decodes pictures, and is quickest if they are asked for in order.
pub struct Player<'a> {
    video: &'a Video,
    decoding: vp9::Decoding,
}

impl Video {
    /// Opens a clip. `name` is [`crate::BUILT_IN`] or a path. `announce` is called before a clip is encoded, which
    /// takes a while.
    pub fn open(name: &str, coding: &Coding, announce: impl FnOnce()) -> Result<Arc<Self>, VideoError> {
        let key = (name.to_owned(), coding.clone());
        if let Some(video) = lock(&OPENED).get(&key) {
            return Ok(video.clone());
        }
        let source = match coding {
            Coding::Not => Arc::new(SourceClip::read(name)?),
            _ => Self::open(name, &Coding::Not, announce_nothing)?.source.clone(),
        };
        let code = ClipCode::of(&source, coding, announce)?;
        let (frames, curve, gops) = match &code {
            ClipCode::None => Default::default(),
            ClipCode::Jpeg2000(code) => (code.frames.clone(), code.curve.clone(), None),
            ClipCode::Vp9(code) => {
                let gops = Gops { length: code.gop as u32, lag: Time::ZERO, parts: code.sizes.clone() };
                (code.frames.clone(), code.curve.clone(), Some(gops))
            }
        };
        let clip = Clip {
            name: name.into(),
            digest: source.digest.clone(),
            rate: source.rate,
            length: source.frames.len() as u64,
            coding: coding.clone(),
            frames,
            curve,
            gops,
        };
        let video = Arc::new(Self { clip, source, code, scores: Mutex::default() });
        Ok(lock(&OPENED).entry(key).or_insert(video).clone())
    }

    /// Frees the clips that were opened from this folder, for a process that goes on.
    pub fn forget_those_in(folder: &std::path::Path) {
        lock(&OPENED).retain(|(name, _), _| !std::path::Path::new(name).starts_with(folder));
    }

    /// If the clip's file is damaged, a message on that, worded to follow the file's name.
    pub fn damage(&self) -> Option<String> {
        let cause = self.source.damage.as_ref()?;
        Some(format!(
            "is damaged or cut off ({cause}); the stream repeats the {} frames that could be read",
            self.source.frames.len()
        ))
    }

    pub fn references(&self) -> References<'_> {
        References { video: self, decodable: Vec::new() }
    }

    pub fn player(&self) -> Player<'_> {
        Player { video: self, decoding: vp9::Decoding::default() }
    }

    pub fn format(&self) -> PictureFormat {
        self.source.format
    }

    /// The original picture of a run's frame `number`.
    pub fn original(&self, number: u64) -> &Picture {
        self.source.frame(number)
    }

    /// The first line of a Y4M file of this video's pictures.
    pub fn y4m_header(&self) -> &[u8] {
        &self.source.header
    }

    /// How many of the stream's layers a picture is made of, if the code has a part for each.
    pub fn layers_of(&self, cut: FramePrefix) -> Option<u32> {
        matches!(self.code, ClipCode::Vp9(_)).then_some(cut.extent)
    }

    /// Scores each picture against the run's frame in whose place it is shown, unless that has been done.
    pub fn work_out(&self, shown: impl Iterator<Item = (Option<FramePrefix>, u64)>) -> Result<(), VideoError> {
        // The originals to compare each picture with, keyed by its group of pictures and then by the picture.
        let mut wanted: BTreeMap<Option<u64>, BTreeMap<Option<FramePrefix>, BTreeSet<u64>>> = BTreeMap::new();
        let known = lock(&self.scores);
        for (cut, place) in shown.map(|pair| self.key_of(pair)).filter(|key| !known.contains_key(key)) {
            let keyframe = cut.map(|cut| self.clip.keyframe_of(cut.frame.into()));
            wanted.entry(keyframe).or_default().entry(cut).or_default().insert(place);
        }
        drop(known);
        wanted.into_par_iter().try_for_each(|(_, pictures)| {
            let mut player = self.player();
            for (cut, places) in pictures {
                let picture = player.picture(cut)?;
                for place in places {
                    let original = self.original(place);
                    let score = Score { mse: picture.mse(original), ssim: similarity::ssim(&picture, original) };
                    lock(&self.scores).insert((cut, place), score);
                }
            }
            Ok(())
        })
    }

    /// The scores of the `shown` pictures, which [`Video::work_out`] must have worked out before.
    pub fn scores(&self, shown: impl Iterator<Item = (Option<FramePrefix>, u64)>) -> Vec<Score> {
        let known = lock(&self.scores);
        shown.map(|pair| known[&self.key_of(pair)]).collect()
    }

    fn key_of(&self, (cut, number): (Option<FramePrefix>, u64)) -> (Option<FramePrefix>, u64) {
        (cut, number % self.clip.length)
    }
}

impl ClipCode {
    fn of(source: &SourceClip, coding: &Coding, announce: impl FnOnce()) -> Result<Self, VideoError> {
        match coding {
            Coding::Not => Ok(Self::None),
            Coding::Jpeg2000 => {
                let make = || {
                    announce();
                    Encoding::of(source)
                };
                cache::get_or_make(&source.digest, make).map(Self::Jpeg2000)
            }
            Coding::Vp9(_) if !HAS_VP9 => Err(VideoError {
                cause: "this build of Layercast has no VP9".into(),
                hint: "install libvpx-dev and pkg-config (on macOS, libvpx and pkgconf), and build with `--features vp9`",
            }),
            Coding::Vp9(layered) => {
                let make = || {
                    announce();
                    vp9::encode(source, layered)
                };
                let settings = format!("{} {layered:?} {}", source.digest, env!("LIBVPX_VERSION"));
                cache::get_or_make(&digest(settings.as_bytes()), make).map(Self::Vp9)
            }
        }
    }
}

impl References<'_> {
    /// The best picture that a run's frame gives, of which `bytes` came unbroken or these `parts` came whole.
    pub fn best_picture(&mut self, number: u64, bytes: u64, parts: u64) -> Option<FramePrefix> {
        let place = self.video.clip.place(number);
        match &self.video.code {
            ClipCode::None => None,
            ClipCode::Jpeg2000(code) => code.cut(place, bytes),
            ClipCode::Vp9(code) => {
                self.decodable.truncate(place % code.gop);
                let decodable = code.decodable(place, parts, &self.decodable);
                self.decodable.push(decodable);
                Some(FramePrefix { frame: place as u32, extent: decodable.checked_ilog2()? + 1 })
            }
        }
    }

    /// Whether frame `number` is in the base layer. It is not if only upper temporal layers have it.
    pub fn has_base_layer(&self, number: u64) -> bool {
        match &self.video.code {
            ClipCode::Vp9(code) => code.has_base_layer[number as usize % code.gop],
            _ => true,
        }
    }
}

impl Player<'_> {
    /// Decodes the picture of `cut`. `None` gives a grey picture.
    pub fn picture(&mut self, cut: Option<FramePrefix>) -> Result<Picture, VideoError> {
        let format = self.video.format();
        match (&self.video.code, cut) {
            (ClipCode::Jpeg2000(code), _) => code.decode(format, cut),
            (ClipCode::Vp9(code), Some(cut)) => {
                self.decoding.picture(code, cut.frame as usize, cut.extent as usize - 1, format)
            }
            _ => Ok(Picture::grey(format)),
        }
    }
}

fn announce_nothing() {}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
