//! What a stream's layers are worth, and which of them need which.

use crate::clip::Clip;
use crate::units::Size;
use serde::{Deserialize, Serialize};

/// A distortion-rate curve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Distortion {
    /// The MSE with nothing decoded.
    pub variance: f64,
    pub(crate) shape: Shape,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Shape {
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
    pub(crate) fn of_clip(clip: &Clip, packet_size: Size, header_bytes: usize) -> Self {
        let packet = f64::from(packet_size.as_bytes());
        let payload = packet - (header_bytes + Clip::CHECKSUM_BYTES + Clip::PIECE_HEADER_BYTES) as f64;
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
