//! Zhang, Guo, Ni, Zhu and Zhang, section V: timers that let a chosen number of receivers answer, however many there
//! are.

/// The timer of Eq. 17, whose distribution is F(z) = (exp(λ (z/T)^α) - 1) / (e^λ - 1).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FeedbackTimer {
    pub lambda: f64,
    /// The exponent α, or `None` if the audience is so small that all should answer. Eq. 22 gives no positive α then.
    pub alpha: Option<f64>,
    /// T: the longest that a timer can be.
    pub period_secs: f64,
    /// c: a receiver answers only if its timer is shorter than this.
    pub window_secs: f64,
}

impl FeedbackTimer {
    /// The timer that Eq. 21 and 22 give for `wanted` answers from an `audience` of at least 1.
    pub fn tuned(audience: f64, wanted: f64, window_secs: f64, period_secs: f64) -> Self {
        let lambda = 1.1 * libm::log(audience) + 0.8;
        let alpha = libm::log(libm::log1p(wanted * libm::expm1(lambda) / audience) / lambda)
            / libm::log(window_secs / period_secs);
        Self { lambda, alpha: (audience > wanted).then_some(alpha), period_secs, window_secs }
    }

    /// F(c), and by Eq. 20 the share of the audience that answers.
    pub fn reply_probability(&self) -> f64 {
        let reach = |alpha: f64| libm::pow(self.window_secs / self.period_secs, alpha);
        self.alpha.map_or(1.0, |alpha| libm::expm1(self.lambda * reach(alpha)) / libm::expm1(self.lambda))
    }

    /// The timer's seconds, for a uniform draw.
    pub fn quantile(&self, draw: f64) -> f64 {
        let scaled = libm::log1p(draw * libm::expm1(self.lambda)) / self.lambda;
        self.alpha.map_or(draw * self.window_secs, |alpha| self.period_secs * libm::pow(scaled, 1.0 / alpha))
    }
}
