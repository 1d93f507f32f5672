//! When each packet of a layer is sent. Receivers work it out too, which tells them what they have missed.
//!
//! Time is cut into slots of one packet each, and a packet leaves at a random point of its slot. The rate is exact,
//! and layers cannot lock into a phase that makes a drop-tail queue pick on one of them. Bursts draw packets forward
//! from their slots and never hold them back, so a block is always complete before its parity.

use crate::mechanism::{Code, code_of};
use crate::timeline::SlotTimeline;
use crate::wire::{GroupId, media};
use layercast_model::mechanism::Pacing;
use layercast_model::plan::{ReceiverPlan, StreamPlan};
use layercast_model::random::Seed;
use layercast_model::units::{Size, Time};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The share of their period by which long trains vary. Two trains that came close together would overflow a queue that
/// holds either, so each stream's trains keep a phase of their own.
const TRAIN_DITHER: f64 = 0.05;

/// The times, sizes and contents of one layer's packets.
#[derive(Clone)]
pub struct LayerSchedule {
    pub(crate) group_id: GroupId,
    pub(crate) code: Code,
    /// The bytes of a packet's payload that are written, coded and checked. Zeros fill the packet up to its size.
    pub shard_length: usize,
    pub(crate) packet_size: Size,
    pub(crate) content: Seed,
    pub(crate) timeline: SlotTimeline,
    /// The number of packets that leave back to back.
    pub(crate) train: u64,
    /// By how many slots the video in a packet lags behind the packet's own slot. That is zero at fixed rates. Where rates
    /// change, a burst may send a packet before the rate of its slot is known, so it carries video from slots that are past.
    pub(crate) video_lag: u64,
    /// Where in their period the trains leave, from 0 to 1.
    train_phase: Option<f64>,
    /// The length τ of a burst, and the time from one burst to the next.
    bursts: Option<(Time, Time)>,
    dither: Seed,
}

/// Makes the schedules of a host's endpoints. The receivers of a stream share theirs, also across hosts.
pub struct ScheduleCache {
    make: fn(&StreamPlan) -> Vec<LayerSchedule>,
    layers_of: fn(&ReceiverPlan) -> usize,
    by_stream: BTreeMap<u16, Vec<Rc<LayerSchedule>>>,
}

impl Default for ScheduleCache {
    fn default() -> Self {
        Self::new(LayerSchedule::of_layers, |receiver| receiver.stream.layers.len())
    }
}

impl ScheduleCache {
    /// `make` gives a stream's schedules, and `layers_of` says how many of them a receiver gets, from the base layer up.
    pub fn new(make: fn(&StreamPlan) -> Vec<LayerSchedule>, layers_of: fn(&ReceiverPlan) -> usize) -> Self {
        Self { make, layers_of, by_stream: BTreeMap::new() }
    }

    pub(crate) fn for_sender(&self, stream: &StreamPlan) -> Vec<LayerSchedule> {
        (self.make)(stream)
    }

    pub(crate) fn for_receiver(&mut self, receiver: &ReceiverPlan) -> &[Rc<LayerSchedule>] {
        let make = || (self.make)(&receiver.stream).into_iter().map(Rc::new).collect();
        let all = self.by_stream.entry(receiver.stream.index).or_insert_with(make);
        &all[..(self.layers_of)(receiver).min(all.len())]
    }
}

impl LayerSchedule {
    /// The schedule of each of a stream's layers, base layer first.
    pub fn of_layers(stream: &StreamPlan) -> Vec<Self> {
        (0..stream.layers.len()).map(|index| Self::new(stream, index)).collect()
    }

    /// The schedule of a receiver's unicast copy. Its packets leave at other points of their slots, or all copies would
    /// come in a bunch.
    pub(crate) fn of_copy(self, seed: Seed) -> Self {
        Self {
            dither: seed.named("dither").numbered(self.group_id.layer.into()),
            train_phase: self.train_phase.map(|_| seed.named("phase").fraction()),
            ..self
        }
    }

    fn new(stream: &StreamPlan, index: usize) -> Self {
        let size = stream.packet_size;
        let layer = index as u8 + 1;
        let train = match stream.pacing {
            Pacing::Pairs => 2,
            Pacing::Trains(packets) if layer == 1 || stream.is_simulcast => packets.into(),
            _ => 1,
        };
        let base_slot = stream.layers[0].time_for(size);
        Self {
            group_id: GroupId { stream: stream.index, layer, parity: 0 },
            code: code_of(stream, index),
            shard_length: usize::from(size.as_bytes()) - StreamPlan::HEADER_BYTES,
            packet_size: size,
            content: stream.seed.named("content").numbered(layer.into()),
            timeline: SlotTimeline::new(size, stream.layers[index].as_bps()),
            train,
            train_phase: matches!(stream.pacing, Pacing::Trains(_)).then(|| stream.seed.named("phase").fraction()),
            video_lag: if stream.is_recut() { 2 * train } else { 0 },
            bursts: match stream.pacing {
                Pacing::Bursts { every } => Some((base_slot, base_slot * every.max(1).into())),
                _ => None,
            },
            dither: stream.seed.named("dither").numbered(layer.into()),
        }
    }

    /// When packet `index` of the data (`parity` 0) or of a repair group is sent.
    #[inline]
    pub(crate) fn send_time(&self, parity: u8, index: u64) -> Time {
        if parity > 0 {
            let (block, repair) = self.code.locate(parity, index);
            return self.block_start(block.saturating_add(1)) - self.code.lead
                + self.code.offset(repair, self.dither(parity, index));
        }
        if self.train > 1 {
            let number = index / self.train;
            let dither = self.dither(0, number);
            let within = self.train_phase.map_or(dither, |phase| phase * (1.0 - TRAIN_DITHER) + dither * TRAIN_DITHER);
            return self.timeline.time(((number as f64 - 1.0 + within) * self.train as f64).max(0.0));
        }
        let time = self.even_time(index);
        time - self.time_in_burst(time).unwrap_or_default() / 2
    }

    /// The size of a packet of the data (`group` 0) or of a repair group.
    #[inline]
    pub(crate) fn size_in(&self, group: u8) -> Size {
        let more = self.code.own_header.filter(|_| group > 0).unwrap_or(0);
        Size::bytes(self.packet_size.as_bytes() + more)
    }

    /// The length of a parity shard.
    pub(crate) fn parity_length(&self) -> usize {
        self.shard_length + self.code.own_header.map_or(0, |own| usize::from(own) + media::PAYLOAD_HEADER)
    }

    /// Appends what the code covers of source packet `index` before its payload.
    #[inline]
    pub(crate) fn write_covered_header(&self, index: u64, out: &mut Vec<u8>) {
        if self.code.own_header.is_some() {
            media::Header::new(self.group_id, index, self.send_time(0, index)).write(out);
        }
    }

    /// The first packet of a repair group that is sent at or after `time`.
    pub(crate) fn first_repair_from(&self, group: u8, time: Time) -> u64 {
        let earlier = self.blocks_sent_by(time).saturating_mul(self.code.packets_in(group));
        (earlier..u64::MAX).find(|&index| self.send_time(group, index) >= time).unwrap_or(0)
    }

    /// Whether data packet `index` is part of a burst.
    pub(crate) fn is_in_burst(&self, index: u64) -> bool {
        self.time_in_burst(self.even_time(index)).is_some()
    }

    #[inline]
    pub(crate) fn block_start(&self, block: u64) -> Time {
        self.timeline.time(block as f64 * f64::from(self.code.k))
    }

    /// The first data packet that is sent at or after `time`.
    pub(crate) fn first_from(&self, time: Time) -> u64 {
        let slot = self.timeline.slots(time) as u64;
        (slot..u64::MAX).find(|&index| self.send_time(0, index) >= time).unwrap_or(slot)
    }

    /// How many blocks have been sent whole, parity and all, by `time`.
    pub(crate) fn blocks_sent_by(&self, time: Time) -> u64 {
        (self.timeline.slots(time - self.code.tail) / f64::from(self.code.k)) as u64
    }

    /// How much of the video the slots before `time` carry.
    pub(crate) fn video_until(&self, time: Time) -> Time {
        if self.video_lag == 0 {
            time
        } else {
            self.timeline.time((self.timeline.slots(time) - self.video_lag as f64).max(0.0))
        }
    }

    #[inline]
    fn dither(&self, parity: u8, index: u64) -> f64 {
        self.dither.numbered(index << 8 | u64::from(parity)).fraction()
    }

    #[inline]
    fn even_time(&self, index: u64) -> Time {
        self.timeline.time(index as f64 + self.dither(0, index))
    }

    /// A burst sends the packets of 2τ in τ. This is how far into those 2τ `time` lies.
    #[inline]
    fn time_in_burst(&self, time: Time) -> Option<Time> {
        let (tau, cycle) = self.bursts?;
        Some(Time::nanos(time.as_nanos() % cycle.as_nanos())).filter(|&into| into < tau * 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, stream};

    /// The send times of the first 160 packets of two layers, each of 10 packets a second.
    fn times(pacing: Pacing) -> Vec<Vec<Time>> {
        let times = |schedule: LayerSchedule| {
            let times: Vec<Time> = (0..160).map(|index| schedule.send_time(0, index)).collect();
            assert!(times.is_sorted() && times.iter().zip(1..).all(|(&time, slots)| time < at(100 * slots)));
            for ms in (0..10_000).step_by(70) {
                assert_eq!(schedule.first_from(at(ms)) as usize, times.partition_point(|&time| time < at(ms)));
            }
            times
        };
        LayerSchedule::of_layers(&StreamPlan { pacing, ..stream("[80kbit, 80kbit]") }).into_iter().map(times).collect()
    }

    fn trains(times: &[Time]) -> Vec<usize> {
        times[32..].chunk_by(|a, b| a == b).map(<[Time]>::len).collect()
    }

    #[test]
    fn pairs_are_on_every_layer_and_trains_on_the_base() {
        let lengths = |pacing| times(pacing).iter().map(|layer| trains(layer)).collect::<Vec<_>>();
        assert_eq!(lengths(Pacing::Pairs), [[2; 64]; 2]);
        assert_eq!(lengths(Pacing::Trains(16)), [vec![16; 8], vec![1; 128]]);
    }

    #[test]
    fn a_burst_is_a_slot_at_twice_the_rate_and_then_a_silent_one() {
        let times = &times(Pacing::Bursts { every: 8 })[1];
        let in_slot =
            |slot: u64| times.iter().filter(|&&time| (at(100 * slot)..at(100 * slot + 100)).contains(&time)).count();
        assert_eq!((8..17).map(in_slot).collect::<Vec<_>>(), [2, 0, 1, 1, 1, 1, 1, 1, 2]);
    }
}
