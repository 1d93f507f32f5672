//! For controls that measure pairs of packets: the fall-back for congestion so heavy that no pair gets through.
//! It is Legout and Biersack's, with the constants of ns-2 2.35.

use layercast_dataplane::mechanism::{Dimension, Time};

const LOSS_THRESHOLD: f64 = 0.1;
const PACKETS_TO_MEASURE: u64 = 10;
const LONGEST_WINDOW: Time = Time::secs(5);
const BLIND_TIME: Time = Time::millis(500);

#[derive(Default)]
pub(crate) struct OverloadDetector {
    /// The measuring window's start, and the packets received and lost.
    window: Option<(Time, u64, u64)>,
    blind_until: Time,
    /// The loss that has cost a layer, if no measurement has come through since.
    verdict: Option<f64>,
}

impl OverloadDetector {
    /// Forgets the loss, since a packet pair has come through and gives a better measurement.
    pub(crate) fn reset(&mut self) {
        self.window = None;
        self.verdict = None;
    }

    /// Why the level has last changed, given the rate that the pairs have shown.
    pub(crate) fn reason(&self, bps: Option<u64>, costs: &[u64], level: u8) -> Option<String> {
        if let Some(loss) = self.verdict {
            return Some(format!(
                "no packet pair gets through, and {} of the packets are lost",
                Dimension::Share.show(loss)
            ));
        }
        let show = |bps: u64| Dimension::BitsPerSecond.show(bps as f64);
        let next = costs.get(usize::from(level)).map(|&cost| format!(", and level {} needs {}", level + 1, show(cost)));
        Some(format!("packet pairs show {}{}", show(bps?), next.unwrap_or_default()))
    }

    /// Takes a packet that came after a gap. Returns whether to leave a layer.
    pub(crate) fn on_packet(&mut self, now: Time, gap: u64) -> bool {
        if let Some((_, received, lost)) = &mut self.window {
            *received += 1;
            *lost += gap;
        }
        match self.window {
            _ if gap == 0 => {}
            Some((start, received, lost)) if now < start + LONGEST_WINDOW && now >= self.blind_until => {
                if received >= PACKETS_TO_MEASURE && lost as f64 / (lost + received) as f64 > LOSS_THRESHOLD {
                    self.window = None;
                    self.blind_until = now + BLIND_TIME;
                    self.verdict = Some(lost as f64 / (lost + received) as f64);
                    return true;
                }
            }
            _ => self.window = Some((now, 0, 0)),
        }
        false
    }
}
