//! `raptorq`: the fountain code of RFC 6330, with a packet for a symbol. All parity is always taken.

use crate::standing::AllParityPlanner;
use layercast_dataplane::mechanism::{
    Checks, Code, Coder, Planner, ReceiverInfo, SchemeKind, Settings, StreamInfo, StreamOutline, Time, spread,
};
use raptorq::{EncodingPacket, ObjectTransmissionInformation, PayloadId, SourceBlockDecoder, SourceBlockEncoder};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// Source packets in a block. Default 100.
    #[schemars(range(min = 1, max = 56_403))]
    pub k: Option<u16>,
    /// Parity packets for each block. Default 30% of k.
    pub parity: Option<u16>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct RaptorQ {
    pub k: u16,
    parity: u16,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = RaptorQ;

    fn plan(self, _: &StreamOutline, _: &mut Checks) -> RaptorQ {
        let k = self.k.unwrap_or(100);
        RaptorQ { k, parity: self.parity.unwrap_or((u32::from(k) * 3).div_ceil(10) as u16) }
    }
}

impl RaptorQ {
    fn overhead(self) -> f64 {
        f64::from(self.parity) / f64::from(self.k)
    }

    /// The code's parameters: one source block, without sub-blocks.
    fn layout(self, symbol_length: usize) -> ObjectTransmissionInformation {
        ObjectTransmissionInformation::new(u64::from(self.k) * symbol_length as u64, symbol_length as u16, 1, 1, 1)
    }
}

impl SchemeKind for RaptorQ {
    /// As under `fec`, a block's parity is spread over the time of the next block. All parity goes to one group.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let block = stream.slot(place) * self.k.into();
        Code::new(self.k, *self, [spread(self.parity.into(), Time::ZERO..block).collect()])
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(AllParityPlanner { overhead: self.overhead() })
    }

    fn steady_overhead(&self) -> Option<f64> {
        Some(self.overhead())
    }
}

/// A shard's place in its block is its encoding symbol's number.
impl Coder for RaptorQ {
    fn encode(&self, shards: &mut [Vec<u8>]) {
        let (source, parity) = shards.split_at_mut(self.k.into());
        let encoder = SourceBlockEncoder::new(0, &self.layout(source[0].len()), &source.concat());
        for (shard, packet) in parity.iter_mut().zip(encoder.repair_packets(0, self.parity.into())) {
            *shard = packet.split().1;
        }
    }

    fn repair(&self, shards: &mut [Option<Vec<u8>>], newest: usize, present: usize) -> Vec<usize> {
        let Some(length) = shards[newest].as_ref().map(Vec::len).filter(|_| present >= self.k.into()) else {
            return Vec::new();
        };
        let mut symbols = Vec::new();
        for (shard, number) in shards.iter().zip(0..) {
            symbols.extend(shard.clone().map(|shard| EncodingPacket::new(PayloadId::new(0, number), shard)));
        }
        let layout = self.layout(length);
        let Some(block) = SourceBlockDecoder::new(0, &layout, layout.transfer_length()).decode(symbols) else {
            return Vec::new();
        };
        let missing: Vec<usize> = (0..self.k.into()).filter(|&place: &usize| shards[place].is_none()).collect();
        for &place in &missing {
            shards[place] = Some(block[place * length..][..length].into());
        }
        missing
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use layercast_dataplane::mechanism::Seed;

    /// Of `trials` random sets of `k + spare` symbols, how many leave the block unrepaired.
    fn failures(k: u16, spare: usize, trials: u64) -> usize {
        let code = RaptorQ { k, parity: k };
        let bytes = |place: u64| Seed(1).numbered(place).0.to_be_bytes().to_vec();
        let mut sent: Vec<Vec<u8>> = (0..2 * u64::from(k)).map(bytes).collect();
        code.encode(&mut sent);
        let fails = |&trial: &u64| {
            let mut places: Vec<usize> = (0..sent.len()).collect();
            places.sort_by_key(|&place| Seed(trial).numbered(place as u64).0);
            places.truncate(usize::from(k) + spare);
            let mut shards = vec![None; sent.len()];
            for &place in &places {
                shards[place] = Some(sent[place].clone());
            }
            code.repair(&mut shards, places[0], places.len());
            assert!(shards.iter().zip(&sent).all(|(shard, sent)| shard.as_ref().is_none_or(|shard| shard == sent)));
            shards[..k.into()].contains(&None)
        };
        (0..trials).filter(fails).count()
    }

    /// RFC 6330, section 5.8: at most 1 in 100 with k symbols, and 1 in a million with two more.
    #[test]
    fn it_fails_no_more_often_than_the_standard_allows() {
        // RaptorQ is no perfect code, so some sets do fail.
        assert!((1..=30).contains(&failures(40, 0, 3000)));
        assert_eq!(failures(40, 2, 500), 0);
        assert_eq!(failures(2000, 2, 2), 0);
    }
}
