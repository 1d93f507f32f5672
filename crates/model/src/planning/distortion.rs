//! Checks a stream's distortion-rate curve, and which of its layers need which.

use super::builder::PlanBuilder;
use crate::clip::Clip;
use crate::plan::{CurveShape, DistortionCurve, StreamPlan};
use crate::problem::Pointer;
use crate::scenario;
use crate::units::Size;

impl PlanBuilder<'_> {
    /// The stream's distortion-rate curve. If the scenario gives none, a video has its measured curve, and a scheme
    /// that weighs layers against parity gets the model's.
    pub(super) fn distortion(
        &mut self,
        stream: &scenario::Stream,
        video: Option<&Clip>,
        weighs_layers: bool,
        at: &Pointer,
    ) -> Option<DistortionCurve> {
        if let (None, Some(clip)) = (&stream.distortion, video) {
            let bps_of = |kept: u32| match (&clip.gops, &stream.layers[..(kept as usize).min(stream.layers.len())]) {
                (None, _) => f64::from(kept) * bps_a_byte(clip, stream.packet_size.unwrap_or(StreamPlan::USUAL_PACKET)),
                (_, [.., version]) if stream.simulcast == Some(true) => version.as_bps() as f64,
                (_, layers) => layers.iter().map(|rate| rate.as_bps() as f64).sum(),
            };
            return Some(DistortionCurve::measured(clip.curve.iter().map(|&(kept, mse)| (bps_of(kept), mse))));
        }
        let given = stream.distortion.clone().or_else(|| weighs_layers.then(Default::default))?;
        let variance = given.variance.unwrap_or(DistortionCurve::PEAK_POWER);
        if !(variance > 0.0 && variance <= 1e12) {
            self.problems.add(
                &at.at("variance"),
                "`variance` must be above 0 and at most 1e12",
                "it is the MSE with nothing decoded",
            );
        }
        let Some(table) = given.table else {
            let unit_bps = given.unit.or(stream.layers.first().copied())?.as_bps() as f64;
            return Some(DistortionCurve { variance, shape: CurveShape::Model { unit_bps } });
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
        Some(DistortionCurve { variance, shape: CurveShape::Table(points) })
    }

    /// Checks `dependsOn`, and returns for each layer the bits of the layers that it needs ([`StreamPlan::needs`]).
    pub(super) fn needs(&mut self, stream: &scenario::Stream, at: &Pointer) -> Vec<u64> {
        let chain = chain(stream.layers.len());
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
        needs
    }
}

/// The bit/s that one more byte in each frame costs, if packets are full and hold one piece each.
fn bps_a_byte(clip: &Clip, packet_size: Size) -> f64 {
    let packet = f64::from(packet_size.as_bytes());
    let payload = packet - (StreamPlan::HEADER_BYTES + Clip::CHECKSUM_BYTES + Clip::PIECE_HEADER_BYTES) as f64;
    8.0 * clip.rate.per_second() * packet / payload.max(1.0)
}

/// The [`StreamPlan::needs`] of layers that each need the one before.
pub(super) fn chain(layers: usize) -> Vec<u64> {
    (0..layers).map(|place| (2 << place) - 1).collect()
}
