//! `fec`: the same parity for every layer, always taken.

use crate::standing::AllParityPlanner;
use layercast_dataplane::mechanism::{
    Checks, Code, Planner, ReceiverInfo, SchemeKind, Settings, StreamInfo, StreamOutline, Time, spread,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// Source packets in a block. Default 10.
    #[schemars(range(min = 1, max = 255))]
    pub k: Option<u8>,
    /// Parity packets for each block. Default 3.
    pub parity: Option<u8>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Fec {
    k: u8,
    parity: u8,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Fec;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Fec {
        let fec = Fec { k: self.k.unwrap_or(10), parity: self.parity.unwrap_or(3) };
        Code::check_length(fec.k, fec.parity.into(), checks);
        fec
    }
}

impl Fec {
    pub(crate) fn k(self) -> u16 {
        self.k.into()
    }

    fn overhead(self) -> f64 {
        f64::from(self.parity) / f64::from(self.k)
    }
}

impl SchemeKind for Fec {
    /// A block's parity is spread over the time of the next block, which keeps the stream's rate even.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let block = stream.slot(place) * self.k.into();
        Code::reed_solomon(self.k, self.parity, spread(self.parity.into(), Time::ZERO..block))
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(AllParityPlanner { overhead: self.overhead() })
    }

    fn steady_overhead(&self) -> Option<f64> {
        Some(self.overhead())
    }
}
