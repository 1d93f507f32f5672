//! `uep` and `pseudo-arq` (Chou, Mohr, Wang and Mehrotra): a policy for each layer, which says how much parity to
//! take with a block and how much more to ask for in each later epoch. `uep` is the case of one epoch.

mod optimiser;
use layercast_dataplane::mechanism::{
    Checks, Code, LeastRepair, Planner, ReceiverInfo, SchemeKind, Settings, StreamInfo, StreamOutline, spread,
    turnaround,
};
use optimiser::Optimiser;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The largest k. A receiver's choice takes time that grows with the cube of the block, and must not hold up packets.
const LONGEST_BLOCK: u8 = 64;
/// The least share of the rate for parity that is taken only after a loss, which may cost next to nothing.
const LEAST_SHARE_ON_REQUEST: f64 = 1e-6;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct UepFields {
    /// Source packets in a block. Default 8.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// Parity packets for each block. Default 1.5 k.
    parity: Option<u8>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PseudoArqFields {
    /// Source packets in a block. Default 4.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// A block's parity packets in each epoch. Default 1.5 k.
    parity: Option<u8>,
    /// W, the waves in which a block's parity is sent. Default 2.
    #[schemars(range(min = 1, max = 32))]
    epochs: Option<u8>,
    /// The packets that a late request is taken to cost. Default: 1, plus the blocks in leaveLatency.
    #[schemars(range(min = 1, max = 1000))]
    late_cost: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    k: u8,
    /// A block's parity packets in each epoch.
    parity: u8,
    epochs: u8,
    late_cost: Option<f64>,
}

impl Settings for UepFields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        Planned::new("uep", self.k.unwrap_or(8), self.parity, 1, checks)
    }
}

impl Settings for PseudoArqFields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        let planned = Planned::new("pseudo-arq", self.k.unwrap_or(4), self.parity, self.epochs.unwrap_or(2), checks);
        Planned { late_cost: self.late_cost, ..planned }
    }
}

impl Planned {
    fn new(name: &str, k: u8, parity: Option<u8>, epochs: u8, checks: &mut Checks) -> Self {
        let parity = parity.unwrap_or(k.saturating_add(k.div_ceil(2)));
        if k > LONGEST_BLOCK {
            let hint = format!("write at most {LONGEST_BLOCK}");
            checks.refuse("k", format!("`{name}` cannot plan for blocks this long"), hint);
        } else {
            Code::check_length(k, usize::from(parity) * usize::from(epochs), checks);
        }
        Self { k, parity, epochs, late_cost: None }
    }
}

impl SchemeKind for Planned {
    /// An epoch's parity follows at the end of each block's time, in the first quarter of the next. Epochs are a block
    /// apart, or further if a receiver could not answer in that time.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let block = stream.slot(place) * self.k.into();
        let width = block / 4;
        let spacing = block.max(width + turnaround(stream.times()));
        let (mut windows, mut waves) = (Vec::new(), Vec::new());
        for epoch in 0..u64::from(self.epochs) {
            let start = spacing * epoch;
            windows.extend(spread(self.parity.into(), start..start + width));
            waves.push(start + width);
        }
        // After the last epoch there is nothing left to ask for.
        waves.pop();
        Code::reed_solomon(self.k, self.parity * self.epochs, windows).with_waves(waves)
    }

    fn planner(&self, receiver: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(Optimiser::new(receiver, self.k, self.parity, self.late_cost))
    }

    fn weighs_layers(&self) -> bool {
        true
    }

    fn least_repair(&self) -> LeastRepair {
        let share = if self.epochs == 1 { 1.0 / f64::from(self.k) } else { LEAST_SHARE_ON_REQUEST };
        LeastRepair { groups: 1, share: Some(share) }
    }
}
