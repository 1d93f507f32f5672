//! The distortion that a viewer gets, by the curve of a stream without video.
//!
//! A source packet stands for its slot of the stream's time. A layer helps during a slot if its packet is there, and
//! so are those of the layers that it needs. With equal rates, each packet of a block is then an independent component
//! as in Tan and Zakhor's Eq. 2, or a GOF as in that of Chou et al. Of a simulcast, the best version that is there counts.

use super::layer::LayerReceiver;
use layercast_model::plan::{DistortionCurve, ReceiverPlan, StreamPlan};
use layercast_model::samples::{Meter, ReceiverCounters};
use layercast_model::units::Time;

pub(super) struct DistortionMeter {
    curve: DistortionCurve,
    needs: Vec<u64>,
    is_simulcast: bool,
    /// The MSE by the number of layers, at the rates that hold until `rates_until`.
    distortions: Vec<f64>,
    rates_until: Time,
    counted_until: Time,
    stop: Time,
}

impl DistortionMeter {
    pub(super) fn new(plan: &ReceiverPlan) -> Option<Self> {
        let curve = plan.stream.distortion.clone().filter(|_| plan.stream.video.is_none())?;
        Some(Self {
            curve,
            needs: plan.stream.needs.clone(),
            is_simulcast: plan.stream.is_simulcast,
            distortions: Vec::new(),
            rates_until: Time::ZERO,
            counted_until: plan.start,
            stop: plan.stop.unwrap_or(Time::NEVER),
        })
    }

    pub(super) fn forget_rates(&mut self) {
        self.rates_until = Time::ZERO;
    }

    /// Counts the distortion up to `until`. The fate of every packet whose slot begins before then must be known.
    pub(super) fn count(&mut self, until: Time, layers: &mut [LayerReceiver], meter: &mut Meter<ReceiverCounters>) {
        let until = until.min(self.stop);
        while self.counted_until < until {
            let from = self.counted_until;
            if from >= self.rates_until {
                let bps = layers.iter().map(|layer| layer.schedule.timeline.bps(from)).collect();
                self.distortions = self.curve.by_layers(&StreamPlan::steps(bps, self.is_simulcast));
                self.rates_until = layers[0].schedule.timeline.next_change(from);
            }
            let mut to = until.min(self.rates_until);
            let mut present = 0_u64;
            let mut mse = self.distortions[layers.len()];
            for (index, layer) in layers.iter_mut().enumerate() {
                let (is_present, changes_at) = layer.playout.presence(from);
                present |= u64::from(is_present) << index;
                to = to.min(changes_at);
                if self.needs[index] & !present != 0 {
                    mse += self.distortions[index] - self.distortions[index + 1];
                }
            }
            if self.is_simulcast {
                mse = self.distortions[(u64::BITS - present.leading_zeros()) as usize];
            }
            meter.over(from..to, |counters, nanos| counters.add_distortion(mse / self.curve.variance, nanos));
            self.counted_until = to;
        }
    }
}
