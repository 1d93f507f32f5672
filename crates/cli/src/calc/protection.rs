//! `calc protection`.

use super::{Calculation, Calculator, share, within};
use layercast_maths::chou::{curve, snr_db};
use layercast_maths::policy::Epochs;
use layercast_report::table;
use serde_json::json;

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// W: the epochs in which parity is sent; 1 is plain FEC [w]
    #[arg(long = "epochs", value_name = "W", default_value_t = 2)]
    w: usize,
    /// Source packets in a block [k]
    #[arg(long, default_value_t = 4)]
    k: usize,
    /// Parity packets in each epoch [parity] [default: 1.5 k]
    #[arg(long, value_name = "N")]
    parity: Option<usize>,
    /// The loss of the path [p]
    #[arg(long = "loss", value_name = "SHARE", default_value = "20%", value_parser = share)]
    p: f64,
    /// The source's layers, each of which gains 6 dB [layers]
    #[arg(long, value_name = "N", default_value_t = 16)]
    layers: usize,
    /// The rates to show, as multiples of a layer's [rates]
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "2,4,6,8")]
    rates: Vec<f64>,
    /// What a packet after the first epoch costs; 2 for slow leaves [late_cost]
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    #[serde(default = "one")]
    late_cost: f64,
}

fn one() -> f64 {
    1.0
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        let Self { w, k, p, layers, late_cost, .. } = *self;
        within("the number of epochs", w, 1..=16)?;
        // The hull of the policies grows fast with the delay, which is `k * w` groups of frames (GOFs).
        within("k", k, 1..=32 / w)?;
        let parity = self.parity.unwrap_or(k + k.div_ceil(2));
        within("the parity", parity, 0..=64 / w)?;
        within("the loss", p, 0.0..=1.0)?;
        within("the number of layers", layers, 1..=32)?;
        within("the late cost", late_cost, 1.0..=1000.0)?;
        for &rate in &self.rates {
            within("a rate", rate, 0.0..=1000.0)?;
        }
        let protected = curve(Epochs { count: w, k, parity, late_cost }, p, layers, &self.rates);
        let bare = curve(Epochs { count: 1, k: 1, parity: 0, late_cost }, p, layers, &self.rates);

        let rows = self.rates.iter().zip(&protected).zip(bare).map(|((&rate, &protected), bare)| {
            let capacity = 0.25f64.powf((rate * (1.0 - p)).min(layers as f64));
            [rate.to_string()]
                .into_iter()
                .chain([protected, bare, capacity].map(|distortion| format!("{:.2} dB", snr_db(distortion))))
                .collect()
        });
        let points =
            self.rates.iter().zip(&protected).map(
                |(rate, &distortion)| json!({"rate": rate, "distortion": distortion, "snr_db": snr_db(distortion)}),
            );
        Ok(Calculation {
            table: table(&["rate", "SNR", "without parity", "at capacity"], 0, rows),
            json: points.collect(),
        })
    }
}
