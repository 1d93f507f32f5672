//! What a stream's layers are worth, and which of them need which.

use super::Stream;
use super::build::Builder;
use crate::clip::Clip;
use crate::problem::Pointer;
use crate::scenario::{self, Scheme};
use crate::units::Size;
use serde::{Deserialize, Serialize};

/// A distortion-rate curve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Distortion {
    /// The MSE with nothing decoded.
    pub variance: f64,
    shape: Shape,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Shape {
    Model {
        unit_bps: f64,
    },
    /// Rates and MSEs, from rate zero on.
    Table(Vec<(f64, f64)>),
}

impl Distortion {
    /// The peak of 8-bit video, squared.
    pub const PEAK_POWER: f64 = 255.0 * 255.0;

    /// The MSE with none to all of the layers decoded, which have these rates.
    pub fn by_layers(&self, layer_bps: &[u64]) -> Vec<f64> {
        let sums = layer_bps.iter().scan(0, |sum, bps| Some(*sum + bps).inspect(|next| *sum = *next));
        [0].into_iter().chain(sums).map(|bps| self.at(bps as f64)).collect()
    }

    /// The measured curve, at the rates of whole packets with one piece each. The optimisers need it never to rise or
    /// reach zero.
    fn of_clip(clip: &Clip, packet_size: Size) -> Self {
        let packet = f64::from(packet_size.as_bytes());
        let payload = packet - (Stream::HEADER_BYTES + Clip::CHECKSUM_BYTES + Clip::PIECE_HEADER_BYTES) as f64;
        let bps_a_byte = 8.0 * clip.rate.per_second() * packet / payload.max(1.0);
        let falling = clip.curve.iter().scan(f64::MAX, |least, &(bytes, mse)| {
            *least = least.min(mse.max(if bytes == 0 { 1.0 } else { 0.01 }));
            Some((f64::from(bytes) * bps_a_byte, *least))
        });
        let points: Vec<(f64, f64)> = falling.collect();
        Self { variance: points[0].1, shape: Shape::Table(points) }
    }

    /// Between a table's points the PSNR is a straight line, and past the last it is flat.
    fn at(&self, bps: f64) -> f64 {
        match &self.shape {
            Shape::Model { unit_bps } => self.variance * libm::exp2(-2.0 * bps / unit_bps),
            Shape::Table(points) => {
                match points[points.partition_point(|(rate, _)| *rate <= bps).saturating_sub(1)..] {
                    [(low, from), (high, to), ..] => from * libm::pow(to / from, (bps - low) / (high - low)),
                    [(_, last)] => last,
                    [] => self.variance,
                }
            }
        }
    }
}

impl Builder<'_> {
    /// Without a given curve, a video has its own, and a scheme that weighs layers against parity gets the model.
    pub(super) fn distortion(
        &mut self,
        stream: &scenario::Stream,
        video: Option<(&Clip, Size)>,
        scheme: Scheme,
        at: &Pointer,
    ) -> Option<Distortion> {
        if let (None, Some((clip, packet_size))) = (&stream.distortion, video) {
            return Some(Distortion::of_clip(clip, packet_size));
        }
        let weighs = matches!(scheme, Scheme::Layered | Scheme::Uep | Scheme::PseudoArq);
        let given = stream.distortion.clone().or_else(|| weighs.then(Default::default))?;
        let variance = given.variance.unwrap_or(Distortion::PEAK_POWER);
        if !(variance > 0.0 && variance <= 1e12) {
            self.problems.add(
                &at.at("variance"),
                "`variance` must be above 0 and at most 1e12",
                "it is the MSE with nothing decoded",
            );
        }
        let Some(table) = given.table else {
            let unit_bps = given.unit.or(stream.layers.first().copied())?.as_bps() as f64;
            return Some(Distortion { variance, shape: Shape::Model { unit_bps } });
        };
        self.problems.misplaced(at, "a table", &[("unit", given.unit.is_some())]);
        if given.variance.is_none() {
            self.problems.add(&at.at("variance"), "`variance` is missing", "add the MSE with nothing decoded");
        }
        let points: Vec<(f64, f64)> = [(0.0, variance)]
            .into_iter()
            .chain(table.iter().map(|point| (point.rate.as_bps() as f64, point.mse)))
            .collect();
        for (i, pair) in points.windows(2).enumerate() {
            let (at, (rate, mse)) = (at.at("table").at(i), pair[0]);
            if !self.problems.any_within(&at) && (pair[1].0 <= rate || pair[1].1 > mse || pair[1].1 <= 0.0) {
                self.problems.add(
                    &at,
                    "rates must rise, and the MSE must fall and stay above 0",
                    format!("before this it is {mse}"),
                );
            }
        }
        Some(Distortion { variance, shape: Shape::Table(points) })
    }

    /// See [`super::Stream::needs`].
    pub(super) fn needs(&mut self, stream: &scenario::Stream, scheme: Scheme, at: &Pointer) -> Vec<u64> {
        let chain = (0..stream.layers.len()).map(|place| (2 << place) - 1).collect();
        let Some(parents) = &stream.depends_on else { return chain };
        if parents.len() != stream.layers.len() {
            let message = format!("`dependsOn` has {} entries for {} layers", parents.len(), stream.layers.len());
            self.problems.add(at, message, "give a list for each layer, such as [[], [1], [1]]");
            return chain;
        }
        let mut needs: Vec<u64> = Vec::new();
        for (place, parents) in parents.iter().enumerate() {
            let of = |&parent: &u8| needs.get(usize::from(parent).wrapping_sub(1)).copied();
            let inherited = parents.iter().map(of).try_fold(0, |bits, more| Some(bits | more?));
            if inherited.is_none() {
                self.problems.add(
                    &at.at(place),
                    format!("layer {} can depend only on the layers before it", place + 1),
                    "layers count from 1",
                );
            }
            needs.push(inherited.unwrap_or(0) | 1 << place);
        }
        if scheme == Scheme::Layered && needs != chain {
            self.problems.add_on_key(
                at,
                "`layered` takes each layer to need the one before it",
                "use `uep`, which plans for any graph",
            );
        }
        needs
    }
}
