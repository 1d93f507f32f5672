//! Real video for streams. Each frame is a JPEG 2000 codestream with quality layers, so any start of it decodes.

mod cache;
mod codestream;
mod encoding;
mod error;
mod ffmpeg;
mod openjpeg;
mod picture;
mod source;
mod y4m_file;

pub use encoding::Cut;
pub use error::Error;
pub use picture::{Format, Picture};
pub use source::{BUILT_IN, BUNNY};

use encoding::Encoding;
use layercast_model::clip::Clip;
use rayon::prelude::*;
use source::Source;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Every clip that this process has opened, by name.
static OPENED: Mutex<BTreeMap<String, Arc<Video>>> = Mutex::new(BTreeMap::new());

pub struct Video {
    pub clip: Clip,
    source: Source,
    encoding: Encoding,
    /// The MSEs worked out so far, by what is shown and the frame that it stands for.
    errors: Mutex<BTreeMap<(Option<Cut>, usize), f64>>,
}

impl Video {
    /// `name` is [`BUILT_IN`] or a path. `announce` is called before a clip is encoded, which takes a while.
    pub fn open(name: &str, announce: impl FnOnce()) -> Result<Arc<Self>, Error> {
        if let Some(video) = lock(&OPENED).get(name) {
            return Ok(video.clone());
        }
        let source = Source::read(name)?;
        let encoding = cache::get_or_make(&source.digest, || {
            announce();
            Encoding::of(&source)
        })?;
        let digest = source.digest.clone();
        let frames = encoding.frames.clone();
        let curve = encoding.curve.clone();
        let clip = Clip { name: name.into(), digest, rate: source.rate, frames, curve };
        let video = Arc::new(Self { clip, source, encoding, errors: Mutex::default() });
        Ok(lock(&OPENED).entry(name.into()).or_insert(video).clone())
    }

    /// If its file is damaged, words on that to follow the file's name.
    pub fn damage(&self) -> Option<String> {
        let cause = self.source.damage.as_ref()?;
        Some(format!(
            "is damaged or cut off ({cause}); the stream repeats the {} frames that could be read",
            self.source.frames.len()
        ))
    }

    /// What the first `bytes` of the clip's frame `place` give, if anything.
    pub fn cut(&self, place: usize, bytes: u64) -> Option<Cut> {
        self.encoding.cut(place, bytes)
    }

    /// Grey for `None`.
    pub fn decode(&self, cut: Option<Cut>) -> Result<Picture, Error> {
        self.encoding.decode(self.source.format, cut)
    }

    pub fn original(&self, place: usize) -> &Picture {
        &self.source.frames[place]
    }

    /// The first line of a Y4M file of such pictures.
    pub fn y4m_header(&self) -> &[u8] {
        &self.source.header
    }

    /// The luma MSE of each cut, shown in place of a frame of the clip.
    pub fn errors(&self, shown: &[(Option<Cut>, usize)]) -> Result<Vec<f64>, Error> {
        let mut wanted: BTreeMap<Option<Cut>, BTreeSet<usize>> = BTreeMap::new();
        let known = lock(&self.errors);
        for &(cut, place) in shown.iter().filter(|pair| !known.contains_key(pair)) {
            wanted.entry(cut).or_default().insert(place);
        }
        drop(known);
        let measure = |(cut, places): (Option<Cut>, BTreeSet<usize>)| {
            let picture = self.decode(cut)?;
            Ok(places.into_iter().map(|place| ((cut, place), picture.mse(self.original(place)))).collect())
        };
        let measured: Vec<Vec<_>> = wanted.into_par_iter().map(measure).collect::<Result<_, Error>>()?;
        let mut known = lock(&self.errors);
        known.extend(measured.into_iter().flatten());
        Ok(shown.iter().map(|pair| known[pair]).collect())
    }
}

/// Of a Y4M file, without encoding it.
pub fn count_frames(y4m: &[u8]) -> Result<usize, Error> {
    Source::parse(y4m).map(|source| source.frames.len())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
