//! `layered`: Tan and Zakhor's menu of data and FEC layers. A receiver gives up data layers to make room for FEC.

use layercast_dataplane::mechanism::{
    Checks, Choice, Choices, Code, LeastRepair, Planner, ReceiverInfo, SchemeKind, Settings, Situation, StreamInfo,
    StreamOutline, Time, spread,
};
use layercast_maths::subscription::{self, LayerOffer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The FEC layers on offer for each data layer, as in section 6 of the paper.
const DEFAULT_MENU: [u8; 4] = [5, 3, 1, 1];

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Fields {
    /// Source packets in a block. Default 10.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// A block's parity packets in each FEC layer. Default k / 2.
    parity: Option<u8>,
    /// The FEC layers on offer for each data layer. Default [5, 3, 1, 1].
    menu: Option<Vec<u8>>,
    /// Delay the n-th FEC layer of the menu by n blocks. Default true.
    stagger: Option<bool>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    k: u8,
    /// A block's packets in each FEC layer.
    step: u8,
    menu: Vec<u8>,
    stagger: bool,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, stream: &StreamOutline, checks: &mut Checks) -> Planned {
        let k = self.k.unwrap_or(10);
        let step = self.parity.unwrap_or(k.div_ceil(2));
        let default_menu = &DEFAULT_MENU[..DEFAULT_MENU.len().min(stream.layers.len())];
        let menu = checks.one_for_each_layer("menu", self.menu.as_deref().unwrap_or(default_menu), stream);
        let most_layers = menu.iter().copied().max().unwrap_or(0);
        Code::check_length(k, usize::from(most_layers) * usize::from(step), checks);
        if !stream.is_chain {
            let message = "`layered` takes each layer to need the one before it";
            checks.refuse_sibling("dependsOn", message, "use `uep`, which plans for any graph");
        }
        Planned { k, step, menu, stagger: self.stagger.unwrap_or(true) }
    }
}

impl SchemeKind for Planned {
    /// The n-th FEC layer of the whole menu comes n blocks after its data, so that one burst cannot take both.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let block = stream.slot(place) * self.k.into();
        let layers_before: u64 = self.menu[..place].iter().map(|&layers| u64::from(layers)).sum();
        let mut windows = Vec::new();
        for lag in layers_before..layers_before + u64::from(self.menu[place]) {
            let start = if self.stagger { block * lag } else { Time::ZERO };
            windows.extend(spread(self.step.into(), start..start + block));
        }
        let lead = if self.stagger { Time::ZERO } else { block };
        Code::reed_solomon(self.k, self.menu[place] * self.step, windows).earlier_by(lead)
    }

    fn planner(&self, receiver: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(Layered { k: self.k, step: self.step, distortions: receiver.stream().distortions() })
    }

    fn weighs_layers(&self) -> bool {
        true
    }

    fn least_repair(&self) -> LeastRepair {
        LeastRepair { groups: self.step, share: Some(f64::from(self.step) / f64::from(self.k)) }
    }
}

struct Layered {
    k: u8,
    step: u8,
    distortions: Vec<f64>,
}

impl Planner for Layered {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        let (budget, layers) = situation.budget();
        let offer = |(&bps, usable): (&u64, &u8)| LayerOffer {
            rate: bps as f64,
            fec_layers: usable.checked_div(self.step).unwrap_or(0).into(),
        };
        let menu: Vec<LayerOffer> = situation.layer_bps.iter().zip(situation.usable).take(layers).map(offer).collect();
        let best = subscription::best(
            &menu,
            self.k.into(),
            self.step.into(),
            &self.distortions,
            budget,
            situation.loss.unwrap_or(0.0),
        );
        Some(situation.lowest(best.ways.len().max(1), |place| {
            let standing = best.ways.get(place).map_or(0, |&layers| layers as u8 * self.step);
            Choice { standing, reach: standing, requests: None }
        }))
    }

    fn needs_loss(&self) -> bool {
        true
    }
}
