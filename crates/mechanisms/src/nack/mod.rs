//! `nack`: a receiver asks for what it misses (RFC 4585), and the sender sends that to it again by unicast.

mod limits;
mod retries;

use crate::standing::with_all_parity;
use crate::{fec, raptorq, smpte};
use layercast_dataplane::mechanism::{
    Allowance, Checks, Choices, Code, NackPolicy, Planner, Rate, ReceiverInfo, RetransmitPolicy, SchemeKind, Settings,
    Situation, StreamInfo, StreamOutline, Time,
};
use limits::RetransmitLimits;
use retries::RetryPolicy;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const LEAST_CACHE: Time = Time::secs(2);
/// The cache is limited because a run goes on for as long as the cache lasts.
const LONGEST_CACHE: Time = Time::secs(60);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// How often a receiver asks for one packet. Default: until its deadline, or until the sender has it no more.
    retries: Option<u8>,
    /// How long the sender keeps a packet. Default 2s, or as long as the retries and the deadlines need.
    cache: Option<Time>,
    /// The most that the sender resends, to all receivers together. Default: no limit.
    repair_rate: Option<Rate>,
    /// A block code that goes first, with its usual settings. Receivers ask only for what it leaves.
    after: Option<CodeName>,
    /// That of the code that goes first.
    #[schemars(range(min = 1, max = 56_403))]
    k: Option<u16>,
    /// That of the code that goes first.
    parity: Option<u16>,
    #[serde(flatten)]
    matrix: smpte::Fields,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
enum CodeName {
    #[serde(rename = "fec")]
    Fec,
    #[serde(rename = "smpte-2022-1")]
    Smpte,
    #[serde(rename = "raptorq")]
    RaptorQ,
}

#[derive(Serialize, Deserialize)]
enum BlockCode {
    Fec(fec::Fec),
    Smpte(smpte::Smpte),
    RaptorQ(raptorq::RaptorQ),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Nack {
    retries: Option<u8>,
    cache: Time,
    repair_rate: Option<Rate>,
    block_code: Option<BlockCode>,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Nack;

    fn plan(self, stream: &StreamOutline, checks: &mut Checks) -> Nack {
        let Self { retries, cache, repair_rate, after, k, parity, matrix } = self;
        checks.require_positive("cache", cache);
        if cache > Some(LONGEST_CACHE) {
            checks.refuse("cache", "no live stream waits that long", format!("write at most {LONGEST_CACHE}"));
        }
        let block_code = after.map(|name| match name {
            CodeName::Fec => {
                let [k, parity] = [("k", k), ("parity", parity)].map(|(field, value)| narrow(field, value, checks));
                BlockCode::Fec(fec::Fields { k, parity }.plan(stream, checks))
            }
            CodeName::Smpte => BlockCode::Smpte(matrix.plan(stream, checks)),
            CodeName::RaptorQ => BlockCode::RaptorQ(raptorq::Fields { k, parity }.plan(stream, checks)),
        });
        let cache = cache.unwrap_or_else(|| needed_cache(retries, block_code.as_ref(), stream));
        Nack { retries, cache, repair_rate, block_code }
    }
}

fn narrow(field: &str, value: Option<u16>, checks: &mut Checks) -> Option<u8> {
    let narrowed = u8::try_from(value?).ok();
    if narrowed.is_none() {
        checks.refuse(field, "`fec` has no room for so many packets", "write at most 255, or `after: raptorq`");
    }
    narrowed
}

/// How long the sender must keep a packet so that the cache outlasts every receiver's retries and deadline.
fn needed_cache(retries: Option<u8>, block_code: Option<&BlockCode>, stream: &StreamOutline) -> Time {
    let slot = stream.layers.iter().min().map_or(Time::ZERO, |slowest| slowest.time_for(stream.packet_size));
    let parity = slot * 2 * block_code.map_or(0, BlockCode::k).into();
    // The packets after a lost one may be lost too, and then its loss shows later.
    let detection = slot * 10;
    let one_try = stream.times.round_trip + stream.times.jitter * 2 + Time::millis(10);
    let retrying = parity + detection + one_try * (u64::from(retries.unwrap_or(1)) + 1);
    let deadline = stream.longest_deadline.unwrap_or_default() + stream.times.round_trip;
    retrying.max(deadline).clamp(LEAST_CACHE, LONGEST_CACHE)
}

impl BlockCode {
    fn scheme(&self) -> &dyn SchemeKind {
        match self {
            Self::Fec(scheme) => scheme,
            Self::Smpte(scheme) => scheme,
            Self::RaptorQ(scheme) => scheme,
        }
    }

    fn k(&self) -> u16 {
        match self {
            Self::Fec(scheme) => scheme.k(),
            Self::Smpte(scheme) => scheme.k(),
            Self::RaptorQ(scheme) => scheme.k,
        }
    }
}

impl SchemeKind for Nack {
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        self.block_code.as_ref().map_or_else(Code::none, |code| code.scheme().code(stream, place))
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        let overhead = self.block_code.as_ref().and_then(|code| code.scheme().steady_overhead());
        Box::new(NackPlanner { overhead: overhead.unwrap_or(0.0) })
    }

    fn resends_for(&self) -> Option<Time> {
        Some(self.cache)
    }

    fn nack_policy(&self, receiver: ReceiverInfo) -> Option<Box<dyn NackPolicy>> {
        Some(Box::new(RetryPolicy::new(self.retries, self.cache.min(receiver.deadline()))))
    }

    fn retransmit_policy(&self, stream: StreamInfo, receivers: usize) -> Option<Box<dyn RetransmitPolicy>> {
        Some(Box::new(RetransmitLimits::new(stream, receivers, self.cache, self.repair_rate)))
    }

    fn allows_recutting(&self) -> bool {
        self.block_code.is_none()
    }
}

/// Chooses a receiver's data layers, and leaves room for what will be resent.
struct NackPlanner {
    /// The block code's parity, as a share of the data's rate.
    overhead: f64,
}

impl Planner for NackPlanner {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        Some(with_all_parity(situation, self.markup(situation.loss)))
    }

    /// For each packet to arrive, 1 / (1 - loss) must be sent, as parity or again.
    fn markup(&self, loss: Option<f64>) -> f64 {
        (1.0 + self.overhead).max(1.0 / (1.0 - loss.unwrap_or(0.0).min(0.5)))
    }

    fn repairs_on_top(&self, _: Allowance) -> bool {
        true
    }

    fn needs_loss(&self) -> bool {
        true
    }
}
