//! What figures are measured in, and how they are written for people.

/// What a figure is measured in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    BitsPerSecond,
    Seconds,
    Share,
    Decibels,
    Number,
}

impl Dimension {
    /// The factor and the unit with which `value` is shown.
    pub fn scale(self, value: f64) -> (f64, &'static str) {
        match self {
            Self::BitsPerSecond if value.abs() >= 1e6 => (1e-6, " Mbit/s"),
            Self::BitsPerSecond => (1e-3, " kbit/s"),
            Self::Seconds if value.abs() >= 1.0 => (1.0, " s"),
            Self::Seconds => (1e3, " ms"),
            Self::Share => (100.0, "%"),
            Self::Decibels => (1.0, " dB"),
            Self::Number => (1.0, ""),
        }
    }

    /// Writes `value` for people, to about four digits.
    pub fn show(self, value: f64) -> String {
        let (factor, unit) = self.scale(value);
        let scaled = value * factor;
        let decimals = if scaled == 0.0 { 0.0 } else { (3.0 - scaled.abs().log10().floor()).clamp(0.0, 6.0) };
        let digits = format!("{scaled:.*}", decimals as usize);
        let digits = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
        format!("{digits}{unit}")
    }
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;

    #[test]
    fn figures_show_four_digits_and_their_unit() {
        assert_eq!(BitsPerSecond.show(1_234_567.0), "1.235 Mbit/s");
        assert_eq!(BitsPerSecond.show(200_000.0), "200 kbit/s");
        assert_eq!(Seconds.show(0.02), "20 ms");
        assert_eq!(Share.show(1.0 / 3.0), "33.33%");
        assert_eq!(Share.show(0.000_002), "0.0002%");
        assert_eq!(Number.show(120_000.0), "120000");
    }
}
