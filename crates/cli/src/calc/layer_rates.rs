//! `calc layer-rates`.

use super::{Calculation, Calculator, kbps, show_kbps, show_share, within};
use layercast_maths::layer_rates::{ReceiverRates, UtilityFunction};
use layercast_report::table;
use serde_json::{Map, json};

#[derive(Clone, Copy, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
enum Worth {
    Linear,
    /// log2(1 + rate / 64kbit)
    Log,
}

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// What each receiver can take, such as 300kbit,1Mbit,1Mbit [kbps]
    #[arg(long = "receivers", value_name = "LIST", value_delimiter = ',', value_parser = kbps, required_unless_present = "input")]
    kbps: Vec<f64>,
    /// How many layers to cut [layers]
    #[arg(long, value_name = "N", default_value_t = 3)]
    layers: usize,
    /// What a rate is worth to a viewer [quality]
    #[arg(long = "utility", value_name = "U", default_value = "linear")]
    quality: Worth,
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        within("the number of receivers", self.kbps.len(), 1..=10_000)?;
        for &rate in &self.kbps {
            within("a rate in kbit/s", rate, 0.001..=1e9)?;
        }
        within("the number of layers", self.layers, 1..=63)?;
        let audience = ReceiverRates::new(
            &self.kbps,
            if let Worth::Log = self.quality { UtilityFunction::Log } else { UtilityFunction::Linear },
        );
        let exact = audience.exact(self.layers);
        let k_means = audience.k_means(self.layers);
        let best = audience.objective(&exact);
        let mut json = Map::new();
        let mut rows = Vec::new();
        for (method, levels) in [("exact", exact), ("kmeans", k_means.clone()), ("adjusted", audience.adjust(k_means))]
        {
            let rates = audience.kbps(&levels);
            let objective = audience.objective(&levels);
            let gap = (1.0 - objective / best).max(0.0);
            let left_out = self.kbps.iter().filter(|&&rate| rate < rates[0]).count();
            let shown: Vec<String> = rates.iter().copied().map(show_kbps).collect();
            rows.push(vec![method.into(), shown.join(", "), show_share(gap), left_out.to_string()]);
            json.insert(method.into(), json!({"cumulative_kbps": rates, "objective": objective, "gap": gap}));
        }
        Ok(Calculation {
            json: json.into(),
            table: table(&["cut", "cumulative rates", "short of the best", "receivers left out"], 2, rows),
        })
    }
}
