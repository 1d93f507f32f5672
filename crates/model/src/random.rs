//! Random numbers by name: each use has a generator of its own, so adding one thing to a scenario does not
//! change the draws of another.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// A generator whose output is the same on every platform.
pub type Generator = Xoshiro256PlusPlus;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Seed(pub u64);

impl Seed {
    /// The seed of the part called `name`.
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self.numbered(name.len() as u64), |seed, byte| seed.numbered(byte.into()))
    }

    /// The seed of part `number`.
    #[inline]
    pub fn numbered(self, number: u64) -> Self {
        let mix = |value: u64| SplitMix64::seed_from_u64(value).next_u64();
        Self(mix(mix(self.0) ^ number))
    }

    /// One draw from `[0, 1)`, for a seed that [`Seed::named`] or [`Seed::numbered`] made.
    #[inline]
    pub fn fraction(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    #[inline]
    pub fn generator(self) -> Generator {
        Generator::seed_from_u64(self.0)
    }
}
