//! Pictures of 8-bit Y, Cb and Cr planes.

use resize::{Pixel, Type};
use rgb::FromSlice;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PictureFormat {
    pub width: u32,
    pub height: u32,
    /// How many luma samples there are for each chroma sample, across and down. `None` for a grey picture.
    pub(crate) subsampling: Option<[u32; 2]>,
}

#[derive(Debug, Clone)]
pub struct Picture {
    pub format: PictureFormat,
    /// The samples, plane after plane, as in a Y4M file.
    pub samples: Vec<u8>,
}

/// One plane's size, and its steps in luma samples.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub size: [u32; 2],
    pub step: [u32; 2],
}

impl Plane {
    pub(crate) fn samples(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }
}

impl PictureFormat {
    pub(crate) fn i420(width: u32, height: u32) -> Self {
        Self { width, height, subsampling: Some([2, 2]) }
    }

    pub(crate) fn planes(self) -> Vec<Plane> {
        let steps = std::iter::once([1, 1]).chain(self.subsampling).chain(self.subsampling);
        steps.map(|step| Plane { size: [self.width.div_ceil(step[0]), self.height.div_ceil(step[1])], step }).collect()
    }

    pub(crate) fn samples(self) -> usize {
        self.planes().into_iter().map(Plane::samples).sum()
    }

    pub(crate) fn pixels(self) -> usize {
        self.width as usize * self.height as usize
    }
}

impl Picture {
    pub(crate) fn grey(format: PictureFormat) -> Self {
        Self { format, samples: vec![128; format.samples()] }
    }

    /// Converts the picture to `format`, scaling each plane by bicubic interpolation. A plane that it lacks becomes
    /// grey.
    pub(crate) fn converted(self, format: PictureFormat) -> Self {
        if format == self.format {
            return self;
        }
        let mut converted = Self::grey(format);
        let (mut from_start, mut to_start) = (0, 0);
        for (from, to) in self.format.planes().into_iter().zip(format.planes()) {
            let source = &self.samples[from_start..][..from.samples()];
            let target = &mut converted.samples[to_start..][..to.samples()];
            let [from_width, from_height] = from.size.map(|side| side as usize);
            let [to_width, to_height] = to.size.map(|side| side as usize);
            if from.size == to.size {
                target.copy_from_slice(source);
            } else {
                let resizer = resize::new(from_width, from_height, to_width, to_height, Pixel::Gray8, Type::Catrom);
                resizer
                    .and_then(|mut resizer| resizer.resize(source.as_gray(), target.as_gray_mut()))
                    .expect("the planes have those sizes, and none is empty");
            }
            from_start += from.samples();
            to_start += to.samples();
        }
        converted
    }

    /// The mean squared error between the luma of two pictures.
    pub(crate) fn mse(&self, other: &Self) -> f64 {
        let pixels = self.format.pixels();
        let pairs = self.samples[..pixels].iter().zip(&other.samples);
        pairs.map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum::<u64>() as f64 / pixels as f64
    }

    /// The width, the height and the RGB bytes of every `step`-th pixel, by BT.601 at studio range.
    pub fn rgb(&self, step: usize) -> (u32, u32, Vec<u8>) {
        let (PictureFormat { width, height, .. }, planes) = (self.format, self.format.planes());
        let sample = |place: usize, x: u32, y: u32| {
            let Some(Plane { size, step }) = planes.get(place) else { return 128.0 };
            let before: usize = planes[..place].iter().map(|plane| plane.samples()).sum();
            f32::from(self.samples[before + (y / step[1] * size[0] + x / step[0]) as usize])
        };
        let pixel = |(x, y): (u32, u32)| {
            let luma = 1.164 * (sample(0, x, y) - 16.0);
            let blue = sample(1, x, y) - 128.0;
            let red = sample(2, x, y) - 128.0;
            [luma + 1.596 * red, luma - 0.392 * blue - 0.813 * red, luma + 2.017 * blue]
                .map(|value| value.round() as u8)
        };
        let places = (0..height).step_by(step).flat_map(|y| (0..width).step_by(step).map(move |x| (x, y)));
        (width.div_ceil(step as u32), height.div_ceil(step as u32), places.flat_map(pixel).collect())
    }
}
