//! How long a frame holds a Wi-Fi channel, with the timing of IEEE 802.11a.

use crate::units::{Rate, Size, Time};

const SLOT: Time = Time::nanos(9_000);
const SIFS: Time = Time::nanos(16_000);
const DIFS: Time = Time::nanos(34_000);
/// The time of the preamble, including the SIGNAL field.
const PREAMBLE: Time = Time::nanos(20_000);
const SYMBOL: Time = Time::nanos(4_000);
const SERVICE_AND_TAIL_BITS: u64 = 22;
/// The MAC header, LLC and SNAP, and the checksum.
const FRAMING_BYTES: u64 = 24 + 8 + 4;
const ACK_BYTES: u64 = 14;
/// The contention window of a first try, and the widest.
const LEAST_WINDOW: u64 = 15;
const MOST_WINDOW: u64 = 1023;
/// An acknowledgement goes at the highest of these that is not above its frame's rate.
const BASIC_RATES: [Rate; 3] = [Rate::bps(24_000_000), Rate::bps(12_000_000), Rate::bps(6_000_000)];

/// The airtime of a multicast frame, which nobody acknowledges.
pub fn of_multicast(size: Size, rate: Rate) -> Time {
    access(0) + on_air(u64::from(size.as_bytes()) + FRAMING_BYTES, rate)
}

/// The airtime of one try of a unicast frame after `failed` earlier tries. It includes the acknowledgement, or the wait
/// for one.
pub fn of_unicast(size: Size, rate: Rate, failed: u8) -> Time {
    let ack_rate = BASIC_RATES.into_iter().find(|&basic| basic <= rate).unwrap_or(rate);
    access(failed) + on_air(u64::from(size.as_bytes()) + FRAMING_BYTES, rate) + SIFS + on_air(ACK_BYTES, ack_rate)
}

/// The space between frames, and the mean back-off. Each failure doubles the window.
fn access(failed: u8) -> Time {
    let window = (((LEAST_WINDOW + 1) << failed.min(16)) - 1).min(MOST_WINDOW);
    DIFS + SLOT * window / 2
}

fn on_air(bytes: u64, rate: Rate) -> Time {
    let symbols_a_second = Time::secs(1).as_nanos() / SYMBOL.as_nanos();
    PREAMBLE + SYMBOL * ((SERVICE_AND_TAIL_BITS + 8 * bytes) * symbols_a_second).div_ceil(rate.as_bps())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_of_1000_bytes_takes_what_the_standard_gives() {
        let size = Size::bytes(1000);
        // 34 + 67.5 + 20 µs, and 8310 bits in 347 symbols of 24.
        assert_eq!(of_multicast(size, Rate::bps(6_000_000)), Time::nanos(1_509_500));
        // 39 symbols of 216 bits, then 16 + 20 µs and two symbols of 96.
        assert_eq!(of_unicast(size, Rate::bps(54_000_000), 0), Time::nanos(321_500));
        // The second try's window has 16 slots more, of which it waits half.
        assert_eq!(of_unicast(size, Rate::bps(54_000_000), 1), Time::nanos(321_500 + 8 * 9_000));
    }
}
