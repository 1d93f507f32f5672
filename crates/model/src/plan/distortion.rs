//! What a stream's layers are worth, and which of them need which.

use serde::{Deserialize, Serialize};

/// A distortion-rate curve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DistortionCurve {
    /// The MSE with nothing decoded.
    pub variance: f64,
    pub(crate) shape: CurveShape,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum CurveShape {
    Model {
        unit_bps: f64,
    },
    /// Rates and MSEs, from rate zero on.
    Table(Vec<(f64, f64)>),
}

impl DistortionCurve {
    /// The peak of 8-bit video, squared.
    pub const PEAK_POWER: f64 = 255.0 * 255.0;

    /// The MSE with 0, 1, 2 and so on up to all layers decoded. `layer_bps` has each layer's rate.
    pub fn by_layers(&self, layer_bps: &[u64]) -> Vec<f64> {
        let mut distortions = vec![self.at(0.0)];
        let mut total_bps = 0;
        for bps in layer_bps {
            total_bps += bps;
            distortions.push(self.at(total_bps as f64));
        }
        distortions
    }

    /// Builds a curve from pairs of a rate and its MSE, starting at rate zero. The optimisers need the curve never to
    /// rise or reach zero.
    pub(crate) fn measured(curve: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut points = Vec::new();
        let mut least = f64::MAX;
        for (bps, mse) in curve {
            least = least.min(mse.max(if bps == 0.0 { 1.0 } else { 0.01 }));
            points.push((bps, least));
        }
        Self { variance: points[0].1, shape: CurveShape::Table(points) }
    }

    /// The MSE at `bps`. Between a table's points the PSNR is a straight line, and past the last it is flat.
    fn at(&self, bps: f64) -> f64 {
        match &self.shape {
            CurveShape::Model { unit_bps } => self.variance * libm::exp2(-2.0 * bps / unit_bps),
            CurveShape::Table(points) => {
                match points[points.partition_point(|(rate, _)| *rate <= bps).saturating_sub(1)..] {
                    [(low, from), (high, to), ..] => from * libm::pow(to / from, (bps - low) / (high - low)),
                    [(_, last)] => last,
                    [] => self.variance,
                }
            }
        }
    }
}
