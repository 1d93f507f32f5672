//! The control's settings, which also govern the sender.

use layercast_dataplane::mechanism::{Checks, Rate, Settings, Share, StreamOutline, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A round closes this long before its rates apply, so that all receivers hear of them in time.
pub(super) const NOTICE: Time = Time::secs(3);
/// The request goes out during this first part of a round.
pub(super) const ASKING: Time = Time::secs(1);
/// A thinner layer would leave the receivers without bursts to measure, or blocks to repair, for many seconds.
const FEWEST_PACKETS_A_SECOND: u64 = 4;
/// The packet pairs in a burst, as in the paper.
const USUAL_PAIRS: u32 = 8;
/// The packets that a burst leaves room for in a queue.
const OTHER_PACKETS: u32 = 4;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// How the sender re-cuts its layers. Default kmeans, or none where the scheme needs fixed rates.
    cut: Option<Cut>,
    /// What a rate is worth to a viewer. Default linear.
    utility: Option<UtilityShape>,
    /// The share of a reported bandwidth that is left unused. Default 10%.
    headroom: Option<Share>,
    /// The most that is cut for any receiver. Default 2048kbit, or the sum of the layers if that is more.
    max_rate: Option<Rate>,
    /// T: the time from one round of feedback to the next. Default 10s.
    period: Option<Time>,
    /// c: a receiver answers if its timer is shorter than this. Default 200ms.
    window: Option<Time>,
    /// N: the answers wanted in a round. Default 35.
    #[schemars(range(min = 1, max = 1000))]
    replies: Option<u32>,
    /// A first guess of the number of receivers. Without it, all of them answer the first round.
    #[schemars(range(min = 1))]
    audience: Option<u32>,
    /// The packet pairs in a burst. Default 8, or as many as the shortest queue has room for.
    #[schemars(range(min = 1, max = 32))]
    pairs: Option<u8>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Cut {
    Adjusted,
    KMeans,
    Exact,
    None,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename = "Utility", rename_all = "lowercase")]
#[schemars(rename = "Utility")]
pub(super) enum UtilityShape {
    Linear,
    Log,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Planned {
    pub(super) cut: Cut,
    pub(super) utility: UtilityShape,
    pub headroom: f64,
    pub max_rate: Rate,
    pub period: Time,
    pub window: Time,
    pub replies: u32,
    pub audience: Option<u32>,
    /// The packets in a burst.
    pub train: u8,
    /// The lowest and the highest rate that a layer can have.
    pub least_bps: u64,
    pub most_bps: u64,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;
    const IS_SET_ON_STREAM: bool = true;

    fn plan(self, stream: &StreamOutline, checks: &mut Checks) -> Planned {
        let layer_bps = || stream.layers.iter().map(|rate| rate.as_bps());
        let max_rate = self.max_rate.unwrap_or(Rate::bps(layer_bps().sum::<u64>().max(2_048_000)));
        let least_bps = u64::from(stream.packet_size.as_bytes()) * 8 * FEWEST_PACKETS_A_SECOND;
        let pairs_that_fit = (stream.shortest_queue.saturating_sub(OTHER_PACKETS) / 2).clamp(1, USUAL_PAIRS) as u8;
        let planned = Planned {
            cut: self.cut.unwrap_or(
                if stream.fixed_rate_scheme.is_some() || stream.is_simulcast || stream.has_fixed_code {
                    Cut::None
                } else {
                    Cut::KMeans
                },
            ),
            utility: self.utility.unwrap_or(UtilityShape::Linear),
            headroom: self.headroom.map_or(0.1, Share::get),
            max_rate,
            period: self.period.unwrap_or(Time::secs(10)),
            window: self.window.unwrap_or(Time::millis(200)),
            replies: self.replies.unwrap_or(35),
            audience: self.audience,
            train: 2 * self.pairs.unwrap_or(pairs_that_fit),
            least_bps,
            most_bps: layer_bps().fold(max_rate.as_bps().max(least_bps), u64::max),
        };
        if let Some(scheme) = stream.fixed_rate_scheme.filter(|_| planned.cut != Cut::None) {
            let message = format!("`{scheme}` times its parity for fixed layer rates, so they cannot be re-cut");
            checks.refuse("cut", message, "write `cut: none`, or use the scheme sarlm or none");
        }
        if stream.is_simulcast && planned.cut != Cut::None {
            checks.refuse("cut", "the versions of a simulcast keep their rates", "write `cut: none`");
        }
        if stream.has_fixed_code && planned.cut != Cut::None {
            checks.refuse(
                "cut",
                "this codec encodes for the layers' first rates",
                "write `cut: none`, or use jpeg2000",
            );
        }
        checks.require_positive("window", self.window);
        let least = ASKING + planned.window + NOTICE;
        if planned.period <= least {
            checks.refuse(
                "period",
                "a round is too short to ask, hear and announce",
                format!("write more than {least}"),
            );
        }
        planned
    }
}
