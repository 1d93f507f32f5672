//! The structural similarity of two pictures' luma (Wang, Bovik, Sheikh and Simoncelli, 2004), with the windows and the
//! constants of ffmpeg's `ssim` filter: 8 × 8 pixels, 4 apart.

use crate::picture::Picture;

const BLOCK: usize = 4;

/// The sums over one window: of each picture's samples, of both pictures' squares, and of the products.
#[derive(Clone, Copy, Default)]
struct WindowSums {
    first: u32,
    second: u32,
    squares: u32,
    products: u32,
}

impl WindowSums {
    fn add_samples(&mut self, first: &[u8], second: &[u8]) {
        for (&a, &b) in first.iter().zip(second) {
            let (a, b) = (u32::from(a), u32::from(b));
            self.first += a;
            self.second += b;
            self.squares += a * a + b * b;
            self.products += a * b;
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            first: self.first + other.first,
            second: self.second + other.second,
            squares: self.squares + other.squares,
            products: self.products + other.products,
        }
    }

    fn similarity(self, samples: f64) -> f64 {
        let [a, b, squares, products] = [self.first, self.second, self.squares, self.products].map(f64::from);
        let c1 = (0.01 * 255.0) * (0.01 * 255.0) * samples;
        let c2 = (0.03 * 255.0) * (0.03 * 255.0) * samples * (samples - 1.0).max(1.0);
        let variances = squares * samples - a * a - b * b;
        let covariance = products * samples - a * b;
        (2.0 * a * b + c1) * (2.0 * covariance + c2) / ((a * a + b * b + c1) * (variances + c2))
    }
}

pub(crate) fn ssim(first: &Picture, second: &Picture) -> f64 {
    let width = first.format.width as usize;
    let (across, down) = (width / BLOCK, first.format.height as usize / BLOCK);
    if across < 2 || down < 2 {
        // A picture too small for 8 × 8 windows gets a window for each run of 64 samples.
        let [first, second] = [first, second].map(|picture| picture.samples[..picture.format.pixels()].chunks(64));
        let windows = first.len() as f64;
        let similarity = |(a, b): (&[u8], &[u8])| {
            let mut sums = WindowSums::default();
            sums.add_samples(a, b);
            sums.similarity(a.len() as f64)
        };
        return first.zip(second).map(similarity).sum::<f64>() / windows;
    }
    let mut blocks = vec![WindowSums::default(); across * down];
    for y in 0..down * BLOCK {
        let [a, b] = [first, second].map(|picture| picture.samples[y * width..][..width].as_chunks::<BLOCK>().0);
        for (block, (a, b)) in blocks[y / BLOCK * across..].iter_mut().zip(a.iter().zip(b)) {
            block.add_samples(a, b);
        }
    }
    let mut total = 0.0;
    for y in 1..down {
        for place in y * across + 1..(y + 1) * across {
            let above = blocks[place - across].plus(blocks[place - across - 1]);
            total += blocks[place].plus(blocks[place - 1]).plus(above).similarity(64.0);
        }
    }
    total / ((across - 1) * (down - 1)) as f64
}
