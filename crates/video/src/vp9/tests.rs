//! What the parts are said to need, against what libvpx makes of them.

use super::library::Decoder;
use super::{Decoding, Vp9Code, encode};
use crate::source::{BUILT_IN, SourceClip};
use layercast_model::clip::LayeredCoding;
use layercast_model::random::Seed;

const GOP: usize = 10;

fn encoded(source: &SourceClip, mode: &str, layers: usize) -> Vp9Code {
    let capacities = vec![8000; layers];
    encode(source, &LayeredCoding { mode: mode.parse().unwrap(), gop: GOP as u32, gops: 1, capacities, room: 940 })
        .unwrap()
}

fn decodable(code: &Vp9Code, has_come: impl Fn(usize, usize) -> bool) -> Vec<u64> {
    let mut frames = Vec::new();
    for frame in 0..GOP {
        let come = (0..code.sizes[0].len()).filter(|&layer| has_come(frame, layer)).map(|layer| 1 << layer).sum();
        frames.push(code.decodable(frame, come, &frames));
    }
    frames
}

#[test]
fn a_decoder_that_gets_only_the_decodable_parts_shows_the_same_pictures() {
    let source = SourceClip::read(BUILT_IN).unwrap();
    for (mode, layers) in
        [("L1T3", 3), ("L3T1", 3), ("L3T1q", 3), ("L2T2h", 4), ("L3T3_KEY", 9), ("L3T3", 3), ("L4T3q", 12)]
    {
        let code = encoded(&source, mode, layers);
        for seed in 0..10 {
            let has_come =
                |frame: usize, layer: usize| Seed(seed).numbered((frame * 64 + layer) as u64).fraction() > 0.1;
            let (mut lossy, mut whole) = (Decoder::new().unwrap(), Decoding::default());
            for (frame, parts) in decodable(&code, has_come).into_iter().enumerate() {
                for layer in (0..layers).filter(|layer| parts >> layer & 1 == 1) {
                    let seen = lossy.decode(code.part(frame, layer)).unwrap().converted(source.format);
                    let meant = whole.picture(&code, frame, layer, source.format).unwrap();
                    assert!(seen.samples == meant.samples, "{mode}, seed {seed}: frame {frame}, layer {layer}");
                }
            }
        }
    }
}

#[test]
fn a_loss_harms_what_the_structure_says() {
    let source = SourceClip::read(BUILT_IN).unwrap();
    let without = |code: &Vp9Code, lost: (usize, usize)| decodable(code, |frame, layer| (frame, layer) != lost);
    let temporal = encoded(&source, "L1T3", 3);
    assert_eq!(without(&temporal, (1, 2)), [1, 0, 2, 4, 1, 4, 2, 4, 1, 4]);
    assert_eq!(without(&temporal, (2, 1)), [1, 4, 0, 0, 1, 4, 2, 4, 1, 4]);
    assert_eq!(without(&temporal, (4, 0)), [1, 4, 2, 4, 0, 0, 0, 0, 0, 0]);
    assert_eq!(without(&encoded(&source, "L3T1", 3), (7, 1)), [7, 7, 7, 7, 7, 7, 7, 1, 1, 1]);
    assert_eq!(without(&encoded(&source, "L3T1_KEY", 3), (7, 1)), [7, 7, 7, 7, 7, 7, 7, 5, 5, 5]);
}
