//! The request for feedback and its answer. Each is a round and two fields of 64 bits.

use layercast_dataplane::mechanism::Message;

const REQUEST: u8 = 5;
const REPORT: u8 = 6;
/// The largest λ and α that a request may carry. No audience needs a feedback timer with larger ones.
const MOST_LAMBDA: f64 = 100.0;
const MOST_ALPHA: f64 = 1000.0;

/// The sender's request for feedback, with the parameters of the feedback timer.
pub(super) struct FeedbackRequest {
    pub round: u32,
    pub lambda: f64,
    pub alpha: Option<f64>,
}

pub(super) struct FeedbackReport {
    pub round: u32,
    pub bps: u64,
    pub loss: f64,
}

impl FeedbackRequest {
    pub(super) fn to_message(&self) -> Message {
        write(REQUEST, self.round, [self.lambda.to_bits(), self.alpha.unwrap_or(0.0).to_bits()])
    }

    pub(super) fn parse(message: &Message) -> Option<Self> {
        let (round, [lambda, alpha]) = read(REQUEST, message)?;
        let alpha = real(alpha, MOST_ALPHA)?;
        Some(Self { round, lambda: real(lambda, MOST_LAMBDA)?, alpha: (alpha > 0.0).then_some(alpha) })
    }
}

impl FeedbackReport {
    pub(super) fn to_message(&self) -> Message {
        write(REPORT, self.round, [self.bps, self.loss.to_bits()])
    }

    pub(super) fn parse(message: &Message) -> Option<Self> {
        let (round, [bps, loss]) = read(REPORT, message)?;
        Some(Self { round, bps, loss: real(loss, 1.0)? })
    }
}

fn write(subtype: u8, round: u32, [first, second]: [u64; 2]) -> Message {
    Message { subtype, body: [&round.to_be_bytes()[..], &first.to_be_bytes(), &second.to_be_bytes()].concat() }
}

fn read(subtype: u8, message: &Message) -> Option<(u32, [u64; 2])> {
    let (round, rest) = message.body.split_first_chunk()?;
    let &[first, second] = rest.as_chunks().0 else { return None };
    (message.subtype == subtype).then_some((u32::from_be_bytes(*round), [first, second].map(u64::from_be_bytes)))
}

/// The number with these bits, if it lies between zero and `most`.
fn real(bits: u64, most: f64) -> Option<f64> {
    Some(f64::from_bits(bits)).filter(|value| (0.0..=most).contains(value))
}
