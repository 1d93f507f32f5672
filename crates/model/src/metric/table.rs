//! The table of figures. A new row goes at the end, since the columns of the time series come in this order.

use super::dimension::Dimension::{self, BitsPerSecond, Decibels, Number, Seconds, Share};
use super::fairness;
use super::row::Scope::{self, Layer, Link, Receiver};
use super::row::Worse::{self, Higher, Lower};
use super::row::{FigureRow, PrometheusSeries, ToleranceRule};
use super::totals::{
    FlowTotals, LayerTotals, LinkTotals, ReceiverTotals, RunTotals, StreamTotals, bps, count, longest, mean_delay,
    mean_length, psnr_db, ratio,
};
use crate::units::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

type Row = FigureRow<Metric>;

/// Declares [`Metric`], with a variant, a name and a row for each figure.
macro_rules! figures {
    ($($variant:ident $name:literal = $row:expr;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
        pub enum Metric {
            $(#[serde(rename = $name)] $variant),*
        }

        impl Metric {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// What results, expectations and sweeps call the figure.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }

        static ROWS: [Row; Metric::ALL.len()] = [$($row),*];
    };
}

figures! {
    ThroughputBps "throughputBps" = Row::new(BitsPerSecond,
        "IP bits a second that arrived, or went onto a link's wire. Parity and retransmissions count; at a receiver or a \
         flow, a link's duplicates do not")
        .title("Throughput")
        .worse(Lower)
        .of_receiver(|receiver| bps(receiver.counters.bytes, receiver.nanos))
        .of_flow(|flow| bps(flow.counters.bytes, flow.nanos).filter(|_| !flow.hides_copies))
        .of_link(|link| bps(link.counters.bytes, link.nanos));

    MeanLayers "meanLayers" = Row::new(Number, "data layers joined and not suspended, averaged over time")
        .title("Active layers")
        .worse(Lower)
        .of_layer(|layer| ratio(layer.counters.active_nanos, layer.nanos));

    MeanSubscription "meanSubscription" = Row::new(Number, "data layers joined, suspended or not, averaged over time")
        .title("Subscribed layers")
        .of_receiver(|receiver| ratio(receiver.counters.subscription_nanos, receiver.nanos));

    Loss "loss" = Row::new(Share,
        "`lost` / (`received` + `lost`), before repair. Of a flow, the packets sent that never arrived; of a link, the \
         packets offered that the queue or the wire dropped")
        .title("Loss")
        .worse(Higher)
        .tolerance(ToleranceRule::RareLoss)
        .of_layer(|layer| layer.share(layer.lost()))
        .of_flow(|FlowTotals { counters, hides_copies, .. }| {
            ratio(counters.sent.saturating_sub(counters.delivered), counters.sent).filter(|_| !hides_copies)
        })
        .of_link(|LinkTotals { counters, .. }| {
            ratio(counters.queue_drops + counters.loss_drops, counters.queue_drops + counters.packets)
        });

    ResidualLoss "residualLoss" = Row::new(Share, "`unrecovered` / (`received` + `lost`)")
        .title("Residual loss")
        .worse(Higher)
        .tolerance(ToleranceRule::RareLoss)
        .of_layer(|layer| layer.share(layer.counters.unrecovered));

    Recovery "recovery" = Row::new(Share, "`recovered` / `lost`")
        .worse(Lower)
        .blank_if_zero(Metric::Loss)
        .of_layer(|layer| ratio(layer.counters.recovered, layer.lost()));

    Redundancy "redundancy" = Row::new(Share, "`parityRedundant` / `parityReceived`")
        .blank_if_zero(Metric::ParityReceived)
        .of_layer(|layer| ratio(layer.counters.parity_redundant, layer.counters.parity_received));

    DelaySeconds "delaySeconds" = Row::new(Seconds, "the mean one-way delay")
        .title("Delay")
        .worse(Higher)
        .of_receiver(ReceiverTotals::mean_delay)
        .of_flow(|flow| mean_delay(flow.counters.delay_micros, flow.counters.packets));

    Mse "mse" = Row::new(Number,
        "the mean distortion, of the [decoded video](video.md) or [by a curve](protocols.md#quality); null with neither")
        .worse(Higher)
        .of_receiver(ReceiverTotals::mse);

    PsnrDb "psnrDb" = Row::new(Decibels, "10 log10(255² / `mse`)")
        .title("PSNR")
        .worse(Lower)
        // Decibels are a ratio already, and 0.25 dB is about 5% more squared error.
        .tolerance(ToleranceRule::Fixed(0.25))
        .blank_if_zero(Metric::Mse)
        .of_receiver(|receiver| psnr_db(receiver.mse()?));

    PlayoutSeconds "playoutSeconds" = Row::new(Seconds,
        "`delaySeconds`, plus the mean wait from the start of a block to the last repair that the receiver may use")
        .worse(Higher)
        .tolerance_follows(Metric::DelaySeconds)
        .of_receiver(|receiver| Some(receiver.mean_delay()? + ratio(receiver.counters.wait_nanos, receiver.nanos)?));

    ParityOverhead "parityOverhead" = Row::new(Number, "`parityReceived` / `received`")
        .title("Parity overhead")
        .worse(Higher)
        // How parity is spread over the layers is only a cause.
        .unjudged_on(&[Layer])
        .of_layer(|layer| ratio(layer.counters.parity_received, layer.counters.received));

    Corrupt "corrupt" = Row::count("packets, received or decoded, whose bytes were wrong; they count nowhere else")
        .worse(Higher)
        .tolerance(ToleranceRule::Fixed(0.0))
        .of_receiver(|receiver| count(receiver.counters.corrupt))
        .prometheus(Receiver, "layercast_receiver_corrupt_packets_total",
            "Packets, received or decoded, whose bytes were wrong.");

    Received "received" = Row::count("source packets that arrived")
        .of_layer(|layer| count(layer.counters.received))
        .prometheus(Layer, "layercast_layer_received_packets_total", "Source packets that arrived.");

    Lost "lost" = Row::count("source packets that did not arrive: `recovered` + `unrecovered`")
        .of_layer(|layer| count(layer.lost()))
        .prometheus(Layer, "layercast_layer_lost_packets_total", "Source packets lost, before repair.");

    Recovered "recovered" = Row::count("lost packets that parity or a retransmission restored")
        .of_layer(|layer| count(layer.counters.recovered))
        .prometheus(Layer, "layercast_layer_recovered_packets_total", "Lost source packets that parity repaired.");

    Unrecovered "unrecovered" = Row::count("lost packets that stayed lost")
        .of_layer(|layer| count(layer.counters.unrecovered))
        .prometheus(Layer, "layercast_layer_unrecovered_packets_total", "Source packets lost for good.");

    ParityReceived "parityReceived" = Row::count("parity packets and copies that arrived")
        .of_layer(|layer| count(layer.counters.parity_received))
        .prometheus(Layer, "layercast_layer_parity_received_packets_total", "Parity packets that arrived.");

    ParityRedundant "parityRedundant" = Row::count("parity packets and copies beyond the `k` that their block needed")
        .of_layer(|layer| count(layer.counters.parity_redundant))
        .prometheus(Layer, "layercast_layer_parity_redundant_packets_total", "Parity packets that no repair needed.");

    Utilization "utilization" = Row::new(Share, "the share of time that the wire was busy")
        .title("Utilization")
        .of_link(|link| ratio(link.counters.busy_nanos, link.nanos));

    Packets "packets" = Row::count("packets that went onto the wire, control messages and `lossDrops` included")
        .of_link(|link| count(link.counters.packets))
        .prometheus(Link, "layercast_link_packets_total", "Packets put on the wire.");

    Bytes "bytes" = Row::count("IP bytes that went onto the wire, control messages and `lossDrops` included")
        .of_link(|link| count(link.counters.bytes))
        .prometheus(Link, "layercast_link_bytes_total", "IP bytes put on the wire.");

    QueueDrops "queueDrops" = Row::count("packets that the queue refused")
        .title("Queue drops")
        .of_link(|link| count(link.counters.queue_drops))
        .prometheus(Link, "layercast_link_queue_drops_total", "Packets that the queue refused.");

    LossDrops "lossDrops" = Row::count("packets that the wire lost")
        .title("Loss drops")
        .of_link(|link| count(link.counters.loss_drops))
        .prometheus(Link, "layercast_link_loss_drops_total", "Packets lost on the wire.");

    MeanQueue "meanQueue" = Row::new(Number, "the mean number of waiting packets")
        .title("Mean queue")
        .of_link(|link| ratio(link.counters.queue_nanos, link.nanos));

    Suspensions "suspensions" = Row::count(
        "how often a router suspended any group on a link, or a receiver heard that of one of its data layers")
        .title("Suspensions")
        .of_receiver(|receiver| count(receiver.counters.suspensions))
        .of_link(|link| count(link.counters.suspensions))
        .prometheus(Link, "layercast_link_suspensions_total", "Groups that the router suspended.");

    Retries "retries" = Row::count("how often a router let a suspended group through again, counted as `suspensions` is")
        .of_receiver(|receiver| count(receiver.counters.retries))
        .of_link(|link| count(link.counters.retries))
        .prometheus(Link, "layercast_link_retries_total", "Groups that the router retried.");

    GroupDrops "groupDrops" = Row::count("how often a router gave up on a group, counted as `suspensions` is")
        .of_receiver(|receiver| count(receiver.counters.group_drops))
        .of_link(|link| count(link.counters.group_drops))
        .prometheus(Link, "layercast_link_group_drops_total", "Groups that the router dropped.");

    RateBps "rateBps" = Row::new(BitsPerSecond, "what the sender offers, without parity")
        .of_stream(|stream| stream.layer_bps.iter().copied().sum());

    RepliesPerRound "repliesPerRound" = Row::new(Number, "the answers that a sender such as SARLM's gets in a round")
        .worse(Higher)
        .of_stream(|stream| ratio(stream.counters.replies, stream.counters.rounds));

    AudienceEstimate "audienceEstimate" = Row::new(Number, "the receivers that the sender infers from those answers")
        .of_stream(|stream| ratio(stream.counters.audience, stream.counters.rounds));

    FirstReplySeconds "firstReplySeconds" = Row::new(Seconds, "the mean time from a round's start to its first answer")
        .worse(Higher)
        .of_stream(|stream| Some(ratio(stream.counters.first_reply_nanos, stream.counters.answered_rounds)? / 1e9));

    Jain "jain" = Row::new(Share, "the fairness (Σx)² / (N Σx²) of N throughputs x")
        .title("Jain's fairness")
        .worse(Lower)
        // The index stays near 1 unless sharing is very uneven.
        .tolerance(ToleranceRule::AtMost(0.02))
        .of_run(|run| fairness::jain(&run.throughputs))
        .of_link(|link| fairness::jain(&link.throughputs));

    TanZakhor "tanZakhor" = Row::new(Share, "the fairness 1 − Σ\\|x/mean − 1\\| / (2(N − 1)); 1 for a single throughput")
        .title("Tan and Zakhor's fairness")
        .worse(Lower)
        .tolerance(ToleranceRule::AtMost(0.02))
        .of_run(|run| fairness::tan_zakhor(&run.throughputs))
        .of_link(|link| fairness::tan_zakhor(&link.throughputs));

    Late "late" = Row::count("packets that were received or recovered after the receiver's `deadline`")
        .of_layer(|layer| count(layer.counters.late))
        .prometheus(Layer, "layercast_layer_late_packets_total",
            "Source packets that arrived or were repaired after the deadline.");

    LateShare "lateShare" = Row::new(Share, "`late` / (`received` + `lost`)")
        .title("Late")
        .worse(Higher)
        .tolerance(ToleranceRule::RareLoss)
        .shown_with(Metric::LateShare)
        .of_layer(|layer| layer.share(layer.counters.late));

    PlayoutLoss "playoutLoss" = Row::new(Share, "`residualLoss` + `lateShare`: all that is missing at playout")
        .title("Missing at playout")
        .worse(Higher)
        .tolerance(ToleranceRule::RareLoss)
        // The gate judges the two terms of this sum instead.
        .unjudged_on(&[Receiver, Layer])
        .shown_with(Metric::LateShare)
        .of_layer(|layer| layer.share(layer.counters.unrecovered + layer.counters.late));

    Switches "switches" = Row::count("how often its level changed: the layers that it takes, or a simulcast's version")
        .title("Switches")
        .worse(Higher)
        .tolerance(ToleranceRule::Relative { times: 1.0, at_least: 2.0 })
        .shown_with(Metric::Switches)
        .of_receiver(|receiver| count(receiver.counters.switches))
        .prometheus(Receiver, "layercast_receiver_switches_total", "Changes of the highest layer, or of the version.");

    SentBps "sentBps" = Row::new(BitsPerSecond, "all that the sender sends, unicast copies included")
        .title("Sender's load")
        .of_stream(|stream| bps(stream.counters.sent_bytes, stream.nanos));

    RepairBps "repairBps" = Row::new(BitsPerSecond, "the part of `sentBps` that is parity or sent again")
        .title("Repair sent")
        .shown_with(Metric::RepairBps)
        .of_stream(|stream| bps(stream.counters.repair_bytes, stream.nanos));

    Requests "requests" = Row::count("requests for missing packets that reached the sender")
        .title("Requests")
        .shown_with(Metric::Requests)
        .of_stream(|stream| count(stream.counters.requests));

    Resent "resent" = Row::count("packets that the sender sent again")
        .title("Resent")
        .shown_with(Metric::Requests)
        .of_stream(|stream| count(stream.counters.resent));

    Refused "refused" = Row::count("packets that the sender would not or could not send again")
        .title("Refused")
        .shown_with(Metric::Requests)
        .of_stream(|stream| count(stream.counters.refused));

    Marks "marks" = Row::count("packets that a link's queue [marked](protocols.md#ecn), or marked packets that arrived")
        .title("Marks")
        .shown_with(Metric::Marks)
        .of_receiver(|receiver| count(receiver.counters.marks))
        .of_flow(|flow| count(flow.counters.marks))
        .of_link(|link| count(link.counters.marks))
        .prometheus(Link, "layercast_link_marks_total", "Packets that the queue marked in place of dropping them.");

    Ssim "ssim" = Row::new(Number, "the mean structural similarity of the pictures of a [video](video.md#results)")
        .title("SSIM")
        .worse(Lower)
        .tolerance(ToleranceRule::Fixed(0.005))
        .shown_with(Metric::Ssim)
        .of_receiver(|receiver| receiver.counters.mean_similarity())
        .prometheus(Receiver, "layercast_receiver_ssim", "The mean SSIM of the video's pictures.");

    FreezeSeconds "freezeSeconds" = Row::new(Seconds, "how long the picture of a [video](video.md#results) was frozen")
        .title("Frozen")
        .worse(Higher)
        // 0.1 s is about one frame.
        .tolerance(ToleranceRule::Relative { times: 1.0, at_least: 0.1 })
        .shown_with(Metric::Ssim)
        .of_receiver(|ReceiverTotals { counters, .. }| {
            (counters.watched_nanos > 0).then(|| Time::nanos(counters.frozen_nanos).as_secs_f64())
        })
        .prometheus_at_end(Receiver, "layercast_receiver_freeze_seconds",
            "How long the video's picture was frozen, after the warm-up.");

    FirstPictureSeconds "firstPictureSeconds" = Row::new(Seconds,
        "the time from the receiver's start to the first picture of a [video](video.md#results)")
        .title("First picture")
        .worse(Higher)
        .tolerance(ToleranceRule::Relative { times: 1.0, at_least: 0.1 })
        .shown_with(Metric::Ssim)
        .without_series()
        .of_receiver(|receiver| receiver.first_picture.map(Time::as_secs_f64))
        .prometheus_at_end(Receiver, "layercast_receiver_first_picture_seconds",
            "The time from the receiver's start to its first picture.");

    DelayP50Seconds "delayP50Seconds" = Row::new(Seconds, "the median one-way delay, to 0.2%")
        .without_series()
        .of_receiver(|receiver| receiver.delay_percentile(0.5));

    DelayP95Seconds "delayP95Seconds" = Row::new(Seconds, "the 95th percentile of the one-way delay, to 0.2%")
        .without_series()
        .of_receiver(|receiver| receiver.delay_percentile(0.95));

    DelayP99Seconds "delayP99Seconds" = Row::new(Seconds, "the 99th percentile of the one-way delay, to 0.2%")
        .title("p99 delay")
        .worse(Higher)
        // A tail moves more than a mean does, and a real machine adds its lateness.
        .tolerance(ToleranceRule::Relative { times: 3.0, at_least: 0.01 })
        .tolerance_follows(Metric::DelaySeconds)
        .without_series()
        .of_receiver(|receiver| receiver.delay_percentile(0.99));

    MeanBurst "meanBurst" = Row::new(Number, "the mean length of the runs of lost packets within a layer")
        .blank_if_zero(Metric::Loss)
        .without_series()
        .of_receiver(|receiver| mean_length(receiver.bursts()?));

    LongestBurst "longestBurst" = Row::count("the longest run of lost packets within a layer")
        .title("Longest burst")
        .without_series()
        .of_receiver(|receiver| longest(receiver.bursts()?));

    MeanResidualBurst "meanResidualBurst" = Row::new(Number, "`meanBurst` after repair")
        .blank_if_zero(Metric::ResidualLoss)
        .without_series()
        .of_receiver(|receiver| mean_length(receiver.residual_bursts()?));

    LongestResidualBurst "longestResidualBurst" = Row::count("`longestBurst` after repair")
        .title("Longest after repair")
        .without_series()
        .of_receiver(|receiver| longest(receiver.residual_bursts()?));
}

impl Metric {
    #[inline]
    #[doc(hidden)]
    pub fn row(self) -> &'static FigureRow<Self> {
        &ROWS[self as usize]
    }

    /// The figure with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|metric| metric.name() == name)
    }

    /// The figures of one sort of subject, in the table's order.
    pub fn of(scope: Scope) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |metric| metric.applies_to(scope))
    }

    /// The figures that Prometheus has for one sort of subject, each with its series.
    pub fn in_prometheus(scope: Scope) -> impl Iterator<Item = (Self, PrometheusSeries)> {
        let with_series = Self::ALL.iter().filter_map(|&metric| Some((metric, metric.row().prometheus?)));
        with_series.filter(move |(_, series)| series.scope == scope)
    }

    /// What charts and tables call the figure.
    pub fn title(self) -> &'static str {
        self.row().title.unwrap_or(self.name())
    }

    pub fn dimension(self) -> Dimension {
        self.row().dimension
    }

    pub fn worse(self) -> Worse {
        self.row().worse
    }

    pub fn applies_to(self, scope: Scope) -> bool {
        self.row().applies_to(scope)
    }

    /// False for a figure that is worked out only for the totals and for expectations.
    pub fn has_series(self) -> bool {
        self.row().has_series
    }
}

impl std::fmt::Display for Metric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

/// A subject whose figures can be looked up: its totals, or its part of the results.
pub trait Figures {
    /// `None` if there was nothing to measure, or the metric does not apply.
    fn figure(&self, metric: Metric) -> Option<f64>;
}

impl Figures for RunTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        metric.row().of_run?(self)
    }
}

impl Figures for StreamTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        metric.row().of_stream?(self)
    }
}

impl Figures for LayerTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        metric.row().of_layer?(self)
    }
}

impl Figures for FlowTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        metric.row().of_flow?(self)
    }
}

impl Figures for LinkTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        metric.row().of_link?(self)
    }
}

impl Figures for ReceiverTotals {
    #[inline]
    fn figure(&self, metric: Metric) -> Option<f64> {
        match metric.row().of_receiver {
            Some(formula) => formula(self),
            None => self.layers.figure(metric),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_has_a_subject_and_a_name_of_its_own() {
        let scopes = [Scope::Run, Scope::Stream, Receiver, Layer, Scope::Traffic, Link];
        for &metric in Metric::ALL {
            assert!(scopes.iter().any(|&scope| metric.applies_to(scope)), "{metric} has no formula");
            assert_eq!(Metric::named(metric.name()), Some(metric));
        }
    }

    /// An agent increments a counter by applying the figure's formula to each of the subject's own samples.
    #[test]
    fn a_prometheus_series_is_of_a_subject_that_can_give_it() {
        for &metric in Metric::ALL {
            let row = metric.row();
            let Some(series) = row.prometheus else { continue };
            assert!(series.family.name.starts_with("layercast_"), "{metric}");
            assert!(metric.applies_to(series.scope) && !matches!(series.scope, Scope::Run | Scope::Stream), "{metric}");
            assert!(row.has_series || series.is_whole_run, "{metric} has no steps to export");
            if series.family.is_counter() {
                assert!(row.is_count && !series.is_whole_run, "{metric} does not add up");
                assert!(series.scope != Receiver || row.of_receiver.is_some(), "{metric} is counted by layer");
            }
        }
    }
}
