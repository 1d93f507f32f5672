//! For controls that measure pairs of packets: the fall-back for congestion so heavy that no pair gets through.
//! It is Legout and Biersack's, with the constants of ns-2 2.35.

use layercast_protocol::mechanism::Time;

const LOSS_THRESHOLD: f64 = 0.1;
const PACKETS_TO_MEASURE: u64 = 10;
const LONGEST_WINDOW: Time = Time::secs(5);
const BLIND_TIME: Time = Time::millis(500);

#[derive(Default)]
pub(crate) struct Overload {
    /// Its start, and the packets received and lost.
    window: Option<(Time, u64, u64)>,
    blind_until: Time,
}

impl Overload {
    /// A measurement has come through, which knows better.
    pub(crate) fn reset(&mut self) {
        self.window = None;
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
                    return true;
                }
            }
            _ => self.window = Some((now, 0, 0)),
        }
        false
    }
}
