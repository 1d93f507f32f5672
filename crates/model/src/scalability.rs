//! The structures of layers that WebRTC names, such as `L3T3_KEY` (W3C, "Scalable Video Coding Extension for WebRTC").

use crate::units::UnitError;
use serde::{Deserialize, Serialize};

/// libvpx's limits. It has eight buffers for references, and a spatial layer with temporal ones takes two.
const MOST_SPATIAL: u8 = 5;
const MOST_SPATIAL_WITH_TEMPORAL: u8 = 4;
const MOST_TEMPORAL: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Scalability {
    /// The number of layers of size or quality, or of a simulcast's versions.
    pub spatial: u8,
    pub temporal: u8,
    /// Each spatial layer has this fraction of the next one's width and height.
    pub ratio: (u32, u32),
    /// Whether a spatial layer uses the one below it only in keyframes.
    pub is_key_only: bool,
    pub is_simulcast: bool,
}

impl Scalability {
    /// The mode of a stream that names none: all layers at full size, with temporal ones only where there are too many
    /// for that.
    pub(crate) fn usual(layers: usize, is_simulcast: bool) -> Option<Self> {
        let temporal = if is_simulcast { 1..=1 } else { 1..=MOST_TEMPORAL };
        let mut candidates = temporal.map(|temporal| Self {
            spatial: (layers / usize::from(temporal)) as u8,
            temporal,
            ratio: (1, 1),
            is_key_only: false,
            is_simulcast,
        });
        candidates.find(|mode| usize::from(mode.spatial * mode.temporal) == layers && mode.is_possible())
    }

    /// Whether a stream of so many layers can carry this mode. It needs a layer for each pair of a spatial and a
    /// temporal layer, or one for each spatial layer.
    pub(crate) fn fits(self, layers: usize) -> bool {
        let has_pairs = layers == usize::from(self.spatial * self.temporal) && !self.is_simulcast;
        has_pairs || layers == usize::from(self.spatial)
    }

    fn is_possible(self) -> bool {
        let most = if self.temporal > 1 { MOST_SPATIAL_WITH_TEMPORAL } else { MOST_SPATIAL };
        self.spatial >= 1 && (self.spatial <= most || self.is_simulcast) && (1..=MOST_TEMPORAL).contains(&self.temporal)
    }
}

impl std::str::FromStr for Scalability {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (name, is_key_only) = text.strip_suffix("_KEY").map_or((text, false), |name| (name, true));
        let unknown = || {
            UnitError::new(
                format!("`{text}` is no scalability mode"),
                "write it like L1T3, L3T1, L2T2h, L3T1q or L3T3_KEY",
            )
        };
        let [kind @ (b'L' | b'S'), spatial @ b'1'..=b'9', b'T', temporal @ b'1'..=b'9', suffix @ ..] = name.as_bytes()
        else {
            return Err(unknown());
        };
        let ratio = match suffix {
            b"" => (1, 2),
            b"h" => (2, 3),
            b"q" if !is_key_only => (1, 1),
            _ => return Err(unknown()),
        };
        let mode = Self {
            spatial: spatial - b'0',
            temporal: temporal - b'0',
            ratio,
            is_key_only,
            is_simulcast: *kind == b'S',
        };
        if mode.is_simulcast && is_key_only {
            return Err(unknown());
        }
        if !mode.is_possible() {
            let hint = format!("it has up to L{MOST_SPATIAL}T1 and L{MOST_SPATIAL_WITH_TEMPORAL}T{MOST_TEMPORAL}");
            return Err(UnitError::new(format!("libvpx cannot encode `{text}`"), hint));
        }
        Ok(mode)
    }
}
