//! The figures that expectations, sweeps and comparisons can name. Each has the name of its field in the results.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a figure is measured in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    BitsPerSecond,
    Seconds,
    Share,
    Decibels,
    Number,
}

/// Which way a figure moves when things get worse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Worse {
    Lower,
    Higher,
    /// The figure describes a run without judging it.
    Neither,
}

/// What a figure can be measured on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Scope {
    Run,
    Stream,
    Receiver,
    Layer,
    Traffic,
    Link,
}

macro_rules! metrics {
    ($($variant:ident $name:literal: $dimension:ident, $worse:ident, $($scope:ident)|+;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
        pub enum Metric {
            $(#[serde(rename = $name)] $variant),*
        }

        impl Metric {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub fn dimension(self) -> Dimension {
                match self { $(Self::$variant => Dimension::$dimension),* }
            }

            pub fn worse(self) -> Worse {
                match self { $(Self::$variant => Worse::$worse),* }
            }

            pub fn applies_to(self, scope: Scope) -> bool {
                match self { $(Self::$variant => matches!(scope, $(Scope::$scope)|+)),* }
            }
        }
    };
}

metrics! {
    ThroughputBps "throughputBps": BitsPerSecond, Lower, Receiver | Traffic | Link;
    MeanLayers "meanLayers": Number, Lower, Receiver | Layer;
    MeanSubscription "meanSubscription": Number, Neither, Receiver;
    Loss "loss": Share, Higher, Receiver | Layer | Traffic | Link;
    ResidualLoss "residualLoss": Share, Higher, Receiver | Layer;
    Recovery "recovery": Share, Lower, Receiver | Layer;
    Redundancy "redundancy": Share, Neither, Receiver | Layer;
    DelaySeconds "delaySeconds": Seconds, Higher, Receiver | Traffic;
    Mse "mse": Number, Higher, Receiver;
    PsnrDb "psnrDb": Decibels, Lower, Receiver;
    PlayoutSeconds "playoutSeconds": Seconds, Higher, Receiver;
    ParityOverhead "parityOverhead": Number, Higher, Receiver | Layer;
    Corrupt "corrupt": Number, Higher, Receiver;
    Received "received": Number, Neither, Receiver | Layer;
    Lost "lost": Number, Neither, Receiver | Layer;
    Recovered "recovered": Number, Neither, Receiver | Layer;
    Unrecovered "unrecovered": Number, Neither, Receiver | Layer;
    ParityReceived "parityReceived": Number, Neither, Receiver | Layer;
    ParityRedundant "parityRedundant": Number, Neither, Receiver | Layer;
    Utilization "utilization": Share, Neither, Link;
    Packets "packets": Number, Neither, Link;
    Bytes "bytes": Number, Neither, Link;
    QueueDrops "queueDrops": Number, Neither, Link;
    LossDrops "lossDrops": Number, Neither, Link;
    MeanQueue "meanQueue": Number, Neither, Link;
    Suspensions "suspensions": Number, Neither, Receiver | Link;
    Retries "retries": Number, Neither, Receiver | Link;
    GroupDrops "groupDrops": Number, Neither, Receiver | Link;
    RateBps "rateBps": BitsPerSecond, Neither, Stream;
    RepliesPerRound "repliesPerRound": Number, Higher, Stream;
    AudienceEstimate "audienceEstimate": Number, Neither, Stream;
    FirstReplySeconds "firstReplySeconds": Seconds, Higher, Stream;
    Jain "jain": Share, Lower, Run | Link;
    TanZakhor "tanZakhor": Share, Lower, Run | Link;
    Late "late": Number, Neither, Receiver | Layer;
    LateShare "lateShare": Share, Higher, Receiver | Layer;
    PlayoutLoss "playoutLoss": Share, Higher, Receiver | Layer;
    Switches "switches": Number, Higher, Receiver;
    SentBps "sentBps": BitsPerSecond, Neither, Stream;
    RepairBps "repairBps": BitsPerSecond, Neither, Stream;
    Requests "requests": Number, Neither, Stream;
    Resent "resent": Number, Neither, Stream;
    Refused "refused": Number, Neither, Stream;
    Marks "marks": Number, Neither, Receiver | Traffic | Link;
    Ssim "ssim": Number, Lower, Receiver;
    FreezeSeconds "freezeSeconds": Seconds, Higher, Receiver;
    FirstPictureSeconds "firstPictureSeconds": Seconds, Higher, Receiver;
    DelayP50Seconds "delayP50Seconds": Seconds, Neither, Receiver;
    DelayP95Seconds "delayP95Seconds": Seconds, Neither, Receiver;
    DelayP99Seconds "delayP99Seconds": Seconds, Higher, Receiver;
    MeanBurst "meanBurst": Number, Neither, Receiver;
    LongestBurst "longestBurst": Number, Neither, Receiver;
    MeanResidualBurst "meanResidualBurst": Number, Neither, Receiver;
    LongestResidualBurst "longestResidualBurst": Number, Neither, Receiver;
}

impl Metric {
    /// False for those that are worked out only for the totals and for expectations.
    pub fn has_series(self) -> bool {
        !(Self::FirstPictureSeconds..=Self::LongestResidualBurst).contains(&self)
    }
}

impl std::fmt::Display for Metric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

impl Dimension {
    /// The factor and the unit with which `value` is shown.
    pub fn scale(self, value: f64) -> (f64, &'static str) {
        match self {
            Self::BitsPerSecond if value.abs() >= 1e6 => (1e-6, " Mbit/s"),
            Self::BitsPerSecond => (1e-3, " kbit/s"),
            Self::Seconds if value.abs() >= 1.0 => (1.0, " s"),
            Self::Seconds => (1e3, " ms"),
            Self::Share => (100.0, "%"),
            Self::Decibels => (1.0, " dB"),
            Self::Number => (1.0, ""),
        }
    }

    /// Writes `value` for people, to about four digits.
    pub fn show(self, value: f64) -> String {
        let (factor, unit) = self.scale(value);
        let scaled = value * factor;
        let decimals = if scaled == 0.0 { 0.0 } else { (3.0 - scaled.abs().log10().floor()).clamp(0.0, 6.0) };
        let digits = format!("{scaled:.*}", decimals as usize);
        let digits = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
        format!("{digits}{unit}")
    }
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;

    #[test]
    fn figures_show_four_digits_and_their_unit() {
        assert_eq!(BitsPerSecond.show(1_234_567.0), "1.235 Mbit/s");
        assert_eq!(BitsPerSecond.show(200_000.0), "200 kbit/s");
        assert_eq!(Seconds.show(0.02), "20 ms");
        assert_eq!(Share.show(1.0 / 3.0), "33.33%");
        assert_eq!(Share.show(0.000_002), "0.0002%");
        assert_eq!(Number.show(120_000.0), "120000");
    }
}
