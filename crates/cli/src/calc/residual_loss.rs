//! `calc residual-loss`.

use super::{Calculation, Calculator, lines, share, show_share, within};
use layercast_maths::residual_loss;

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// Packets in a block, source and parity [n]
    #[arg(long, default_value_t = 13)]
    n: usize,
    /// Source packets in a block [k]
    #[arg(long, default_value_t = 10)]
    k: usize,
    /// The loss of the path [p]
    #[arg(long = "loss", value_name = "SHARE", default_value = "5%", value_parser = share)]
    p: f64,
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        let Self { n, k, p } = *self;
        within("k", k, 1..=10_000)?;
        within("the loss", p, 0.0..=1.0)?;
        if n != 0 {
            within("n", n, k..=10_000)?;
        }
        let residual = residual_loss(n, k, p);
        let table = lines(&[
            ("block", format!("{k} source and {} parity packets", n.saturating_sub(k))),
            ("overhead", show_share(n.saturating_sub(k) as f64 / k as f64)),
            ("loss", show_share(p)),
            ("residual loss", show_share(residual)),
        ]);
        Ok(Calculation { json: residual.into(), table })
    }
}
