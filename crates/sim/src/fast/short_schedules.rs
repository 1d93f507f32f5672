//! Spares senders and receivers the bytes and the layers that cannot change a figure.

use super::batching::WakePolicy;
use layercast_dataplane::{LayerSchedule, ScheduleCache, queries};
use layercast_model::plan::{ReceiverPlan, StreamPlan};

/// The test bytes that a packet carries. They are enough to show a wrong repair, and the smallest packet holds them.
const SHORT_SHARD: usize = 8;

pub(super) fn cache() -> ScheduleCache {
    ScheduleCache::new(with_short_shards, layers_in_use)
}

/// Nothing reads a payload of test bytes but the check at the receiver, so the first few of them stand for all.
fn with_short_shards(stream: &StreamPlan) -> Vec<LayerSchedule> {
    let mut schedules = LayerSchedule::of_layers(stream);
    if stream.video.is_none() {
        for schedule in &mut schedules {
            schedule.shard_length = SHORT_SHARD;
        }
    }
    schedules
}

/// The layers that a receiver needs state for. Those that a fixed receiver never takes would be most of its memory.
fn layers_in_use(receiver: &ReceiverPlan) -> usize {
    let stream = &receiver.stream;
    let needs_all = stream.is_simulcast || stream.distortion.is_some() || stream.video.is_some();
    if needs_all || WakePolicy::of(receiver) != WakePolicy::Never {
        return stream.layers.len();
    }
    queries::starting_level(receiver).max(1).into()
}
