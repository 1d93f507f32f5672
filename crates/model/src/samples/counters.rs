//! What is counted of each kind of subject.

/// The count per nanosecond that stands for the MSE with nothing decoded. A week at this rate still fits a counter.
const DISTORTION_UNIT: f64 = 16_384.0;

/// A set of counters that travels as a list of values.
pub trait Counters: Copy + Default + PartialEq {
    const WIDTH: usize;
    fn to_values(self) -> Vec<u64>;
    fn add_values(&mut self, values: &[u64]);
    fn add(&mut self, other: &Self);
    fn is_zero(&self) -> bool;

    #[inline]
    fn from_values(values: &[u64]) -> Self {
        let mut counters = Self::default();
        counters.add_values(values);
        counters
    }
}

macro_rules! counters {
    ($($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $field:ident,)* })*) => {$(
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        pub struct $name {
            $($(#[$doc])* pub $field: u64,)*
        }

        impl Counters for $name {
            const WIDTH: usize = [$(stringify!($field)),*].len();

            #[inline]
            fn to_values(self) -> Vec<u64> {
                vec![$(self.$field),*]
            }

            #[inline]
            fn add(&mut self, other: &Self) {
                $(self.$field = self.$field.saturating_add(other.$field);)*
            }

            #[inline]
            fn is_zero(&self) -> bool {
                $(self.$field)|* == 0
            }

            #[inline]
            fn add_values(&mut self, values: &[u64]) {
                for (counter, value) in [$(&mut self.$field),*].into_iter().zip(values) {
                    *counter = counter.saturating_add(*value);
                }
            }
        }
    )*};
}

counters! {
    /// One direction of a link. A packet counts when its last bit is on the wire.
    DirectionCounters {
        packets,
        bytes,
        queue_drops,
        loss_drops,
        busy_nanos,
        /// Waiting packets, integrated over time.
        queue_nanos,
        suspensions,
        retries,
        group_drops,
        /// Packets that the queue marked in place of dropping them.
        marks,
    }

    /// The counters with which a run checks itself, for one direction. They are all in the first bin.
    AuditCounters {
        /// Packets that were offered and are neither delivered, dropped nor in flight, or that came from nowhere.
        unaccounted,
        /// How long joins waited to get across, beyond the link's round trip.
        join_delay_nanos,
    }

    /// One stream's or flow's part of a direction.
    LinkShareCounters {
        bytes,
    }

    /// A receiver's counters. Data and parity count together, by the time of arrival.
    ReceiverCounters {
        packets,
        bytes,
        delay_micros,
        /// Subscribed layers, integrated over time.
        subscription_nanos,
        corrupt,
        /// The seconds that playout waits for repair, integrated over time.
        wait_nanos,
        /// The distortion, integrated over the time of sending by [`ReceiverCounters::add_distortion`].
        distortion_nanos,
        suspensions,
        retries,
        group_drops,
        /// Changes of the highest layer, or of the version.
        switches,
        /// How long the receiver's requests for a layer by unicast were held up on their way to the sender.
        join_delay_nanos,
        marks,
        /// For a video: the time for which its frames have been scored, the SSIM that
        /// [`ReceiverCounters::add_similarity`] has summed, and the time for which the picture was frozen.
        watched_nanos,
        similarity,
        frozen_nanos,
        /// The time from the receiver's start to its first picture, or zero if it had none. The first bin holds all of
        /// it.
        first_picture_nanos,
    }

    /// One layer at one receiver. Packets count by the time at which they were sent, and parity by the start of its
    /// block.
    LayerCounters {
        received,
        recovered,
        unrecovered,
        parity_received,
        parity_redundant,
        /// Time subscribed and not suspended.
        active_nanos,
        /// The received and recovered packets that missed the deadline.
        late,
    }

    /// What a sender sends and hears. Its receivers' answers count at the end of each round.
    StreamCounters {
        rounds,
        replies,
        audience,
        /// The rounds that had an answer, and the total time from their starts to their first answers.
        answered_rounds,
        first_reply_nanos,
        /// The bytes of all media sent, and how many of them were parity or resent packets.
        sent_bytes,
        repair_bytes,
        /// The messages that asked for packets again, and how many of those packets were resent and refused.
        requests,
        resent,
        refused,
    }

    /// What a receiver has of a frame, and its CRC-32: the unbroken start of the code if that holds the whole base
    /// layer, or the whole parts of a layered code.
    FrameCounters {
        bytes,
        checksum,
        /// A bit for each layer whose part is whole.
        parts,
        /// When the lowest whole part, or the base layer, had arrived.
        ready_nanos,
    }

    LayerRateCounters {
        bits,
    }

    FlowCounters {
        /// The packets sent. This counter and `delivered` go by the time of sending.
        sent,
        delivered,
        /// The packets that arrived. This counter and those below go by the time of arrival.
        packets,
        bytes,
        delay_micros,
        marks,
    }
}

impl ReceiverCounters {
    /// Counts `nanos` of a picture whose MSE is `share` of the MSE with nothing decoded.
    pub fn add_distortion(&mut self, share: f64, nanos: u64) {
        self.distortion_nanos += (share * DISTORTION_UNIT * nanos as f64).round() as u64;
    }

    /// Counts `nanos` of a picture with this SSIM, which is from -1 to 1.
    pub fn add_similarity(&mut self, ssim: f64, nanos: u64) {
        self.watched_nanos += nanos;
        self.similarity += ((1.0 + ssim) * 1e3 * nanos as f64).round() as u64;
    }

    pub fn mean_similarity(&self) -> Option<f64> {
        (self.watched_nanos > 0).then(|| self.similarity as f64 / 1e3 / self.watched_nanos as f64 - 1.0)
    }

    /// The mean MSE over `nanos`, as a share of the MSE with nothing decoded.
    pub fn mean_distortion(&self, nanos: u64) -> Option<f64> {
        (nanos > 0).then(|| self.distortion_nanos as f64 / nanos as f64 / DISTORTION_UNIT)
    }
}
