//! `calc menu`.

use super::{Calculation, Calculator, lines, share, show_share, within};
use layercast_maths::hybrid::RepairAnalysis;

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// Source packets in a block [k]
    #[arg(long, default_value_t = 30)]
    k: usize,
    /// The loss of the receiver that the menu is for [p]
    #[arg(long = "loss", value_name = "SHARE", default_value = "40%", value_parser = share)]
    p: f64,
    /// The residual loss that it may have [eps0]
    #[arg(long = "target", value_name = "SHARE", default_value = "4%", value_parser = share)]
    eps0: f64,
    /// Allow fractions of a copy, as the paper's Eq. 10 does [real_m]
    #[arg(long = "fractional")]
    #[serde(default)]
    real_m: bool,
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        within("k", self.k, 1..=128)?;
        within("the loss", self.p, 0.0..=1.0)?;
        within("the target", self.eps0, 0.0..=1.0)?;
        let analysis = RepairAnalysis::new(self.k, 256 - self.k, self.p, self.real_m);
        let (repair, menu) = analysis
            .create(self.eps0)
            .ok_or("no block of 256 packets meets the target; raise it, or lower k or the loss")?;
        let n = self.k + repair;
        let residual = analysis.average(repair, menu);
        let table = lines(&[
            ("a receiver takes", format!("{n} packets for each {}", self.k)),
            ("residual loss", show_share(residual)),
            ("parity on offer", menu.parity.to_string()),
            ("copies of each packet", menu.copies.to_string()),
        ]);
        Ok(Calculation {
            json: serde_json::json!({"n": n, "residual": residual, "menu_fec": menu.parity, "menu_copies": menu.copies}),
            table,
        })
    }
}
