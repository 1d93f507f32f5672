//! `calc feedback`.

use super::{Calculation, Calculator, lines, seconds, show_share, within};
use layercast_maths::feedback::FeedbackTimer;
use layercast_model::metric::Dimension::Number;

#[derive(clap::Args, serde::Deserialize)]
#[group(id = "flags")]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// How many receivers there are [receivers]
    #[arg(long, value_name = "N", default_value_t = 10_000.0)]
    receivers: f64,
    /// How many the sender thinks there are [estimate] [default: it knows]
    #[arg(long, value_name = "N")]
    estimate: Option<f64>,
    /// The answers wanted in a round [wanted]
    #[arg(long = "replies", value_name = "N", default_value_t = 35.0)]
    wanted: f64,
    /// c: a receiver answers if its timer is shorter than this [c_s]
    #[arg(long = "window", value_name = "TIME", default_value = "200ms", value_parser = seconds)]
    c_s: f64,
    /// T: the longest timer [period_s]
    #[arg(long = "period", value_name = "TIME", default_value = "10s", value_parser = seconds)]
    period_s: f64,
}

impl Calculator for Input {
    fn calculate(&self) -> Result<Calculation, String> {
        let estimate = self.estimate.unwrap_or(self.receivers);
        within("the number of receivers", self.receivers, 0.0..=1e12)?;
        within("the estimate", estimate, 1.0..=1e12)?;
        within("the number of replies", self.wanted, 1.0..=1e12)?;
        if !(self.c_s > 0.0 && self.c_s < self.period_s) {
            return Err("the window must be longer than 0s, and shorter than the period".into());
        }
        let timer = FeedbackTimer::tuned(estimate, self.wanted, self.c_s, self.period_s);
        let chance = timer.reply_probability();
        let expected = self.receivers * chance;
        let table = lines(&[
            ("λ", Number.show(timer.lambda)),
            ("α", timer.alpha.map_or_else(|| "none: all answer".into(), |alpha| Number.show(alpha))),
            ("chance of answering", show_share(chance)),
            ("answers expected", Number.show(expected)),
            ("standard deviation", Number.show((expected * (1.0 - chance)).sqrt())),
        ]);
        Ok(Calculation {
            json: serde_json::json!({"lam": timer.lambda, "alpha": timer.alpha, "reply_probability": chance, "expected": expected}),
            table,
        })
    }
}
