//! `calc subscription`.

use super::{Calculation, Calculator, kbps, share, show_kbps, show_share, within};
use layercast_maths::residual_loss;
use layercast_maths::subscription::{self, LayerOffer};
use layercast_model::metric::Dimension;
use layercast_report::table;

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// The MSE with none, one, two... layers decoded, such as 2000,200,120,85 [distortions]
    #[arg(long, value_name = "LIST", value_delimiter = ',', required_unless_present = "input")]
    distortions: Vec<f64>,
    /// The rate that may be spent [budget_kbps]
    #[arg(long = "budget", value_name = "RATE", default_value = "600kbit", value_parser = kbps)]
    budget_kbps: f64,
    /// The loss of the path [p]
    #[arg(long = "loss", value_name = "SHARE", default_value = "5%", value_parser = share)]
    p: f64,
    /// The rate of each data layer [data_kbps]
    #[arg(long = "layer-rate", value_name = "RATE", default_value = "100kbit", value_parser = kbps)]
    data_kbps: f64,
    /// The FEC layers on offer for each data layer [fec_menu]
    #[arg(long = "menu", value_name = "LIST", value_delimiter = ',', default_value = "5,3,1,1")]
    fec_menu: Vec<usize>,
    /// Source packets in a block [m]
    #[arg(long = "k", value_name = "K", default_value_t = 10)]
    m: usize,
    /// A block's packets in each FEC layer [fec_layer_packets]
    #[arg(long = "parity", value_name = "N", default_value_t = 5)]
    fec_layer_packets: usize,
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        let Self { m, p, fec_layer_packets: step, .. } = *self;
        within("the number of distortions", self.distortions.len(), 2..=64)?;
        for &mse in &self.distortions {
            within("a distortion", mse, 0.0..=1e12)?;
        }
        for &layers in &self.fec_menu {
            within("an entry of the menu", layers, 0..=32)?;
        }
        within("k", m, 1..=255)?;
        within("the parity of an FEC layer", step, 1..=255)?;
        within("the loss", p, 0.0..=1.0)?;
        within("the layer rate in kbit/s", self.data_kbps, 0.001..=1e9)?;
        within("the budget in kbit/s", self.budget_kbps, 0.0..=1e12)?;
        let offer = |place: usize| LayerOffer {
            rate: self.data_kbps,
            fec_layers: self.fec_menu.get(place).copied().unwrap_or(0),
        };
        let menu: Vec<LayerOffer> = (0..self.distortions.len() - 1).map(offer).collect();
        let best = subscription::best(&menu, m, step, &self.distortions, self.budget_kbps, p);

        let rows = best.ways.iter().zip(1..).map(|(&layers, number): (&usize, u8)| {
            let n = m + layers * step;
            vec![
                number.to_string(),
                layers.to_string(),
                show_kbps(self.data_kbps * n as f64 / m as f64),
                show_share(residual_loss(n, m, p)),
            ]
        });
        let table = table(&["data layer", "FEC layers", "rate", "residual loss"], 1, rows);
        Ok(Calculation {
            table: format!(
                "{table}\n\n{} in all, for an MSE of {}",
                show_kbps(best.rate),
                Dimension::Number.show(best.distortion)
            ),
            json: serde_json::json!({"data_layers": best.ways.len(), "fec_layers": best.ways, "rate_kbps": best.rate, "distortion": best.distortion}),
        })
    }
}
