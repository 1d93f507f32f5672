//! What a control, a scheme or a router has decided, and why.

use super::{Sample, Subject};
use crate::units::Time;

macro_rules! kinds {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum DecisionKind {
            $($(#[$doc])* $variant),*
        }

        impl DecisionKind {
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of this kind in `events.csv`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    };
}

kinds! {
    Join "join",
    Leave "leave",
    /// A scheme changes the parity that it takes for a layer.
    Parity "parity",
    /// A scheme asks for repair after a loss.
    Repair "repair",
    Suspend "suspend",
    Retry "retry",
    Drop "drop",
    Recut "recut",
    /// An event of the scenario.
    Link "link",
    /// Later decisions are left out.
    Omitted "omitted",
    /// A mechanism has broken a rule of its interface, which makes the run invalid.
    Fault "fault",
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Decision {
    pub time: Time,
    pub kind: DecisionKind,
    /// The node's index in the plan. `stream` is such an index too.
    pub node: Option<u32>,
    pub stream: Option<u16>,
    /// The layer, counted from 1, or 0 if the decision is not about a layer.
    pub layer: u8,
    pub reason: String,
}

impl Decision {
    /// Decisions travel among the samples, so every back end carries them as it does counters. The first two values are
    /// the time and the fields; the rest hold the reason, filled up with zeros.
    pub fn to_sample(&self) -> Sample {
        let stream = self.stream.map_or(0, |stream| u64::from(stream) + 1);
        let mut values = vec![self.time.as_nanos(), stream << 16 | u64::from(self.layer) << 8 | self.kind as u64];
        for bytes in self.reason.as_bytes().chunks(8) {
            let mut word = [0; 8];
            word[..bytes.len()].copy_from_slice(bytes);
            values.push(u64::from_le_bytes(word));
        }
        Sample { subject: Subject::Decisions(self.node.unwrap_or(u32::MAX)), bin: 0, values }
    }

    pub(super) fn from_values(node: u32, values: &[u64]) -> Option<Self> {
        let [time, fields, text @ ..] = values else { return None };
        let bytes: Vec<u8> = text.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
        Some(Self {
            time: Time::nanos(*time),
            kind: *DecisionKind::ALL.get(usize::from(*fields as u8))?,
            node: Some(node).filter(|&node| node != u32::MAX),
            stream: (fields >> 16).checked_sub(1).map(|stream| stream as u16),
            layer: (fields >> 8) as u8,
            reason: String::from_utf8_lossy(&bytes).into(),
        })
    }
}
