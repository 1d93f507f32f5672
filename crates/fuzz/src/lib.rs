//! Feeds any bytes to the parsers and protocols, none of which may panic, hang or grow without bound.

mod packets;

// Linking this crate registers the mechanisms.
use layercast_mechanisms as _;

use layercast_model::input::{Document, Graph};
use std::sync::Arc;

pub struct FuzzTarget {
    pub name: &'static str,
    pub run: fn(&[u8]),
    /// Good inputs to start from.
    pub samples: &'static [&'static str],
}

pub const TARGETS: [FuzzTarget; 5] = [
    FuzzTarget { name: "packets", run: packets::run, samples: &["0123456789abcdefghijklmnopqrstuvwxyz0123456789"] },
    FuzzTarget {
        name: "scenario",
        run: scenario,
        samples: &[
            include_str!("../../../scenarios/quickstart.yaml"),
            include_str!("../../../scenarios/examples/tour.yaml"),
            include_str!("../../../scenarios/examples/programs.yaml"),
            include_str!("../../../scenarios/regression/sarlm.yaml"),
            include_str!("../../../scenarios/regression/pseudo-arq.yaml"),
        ],
    },
    FuzzTarget {
        name: "trace",
        run: trace,
        samples: &[
            "1\n1\n5\n12\n",
            "# time rate_mbps x\n2024-01-02 10:00:00 1.5 a\n2024-01-02 10:00:01 0 b\n",
            "[  5]   0.00-1.00   sec   244 KBytes  2.00 Mbits/sec\n",
            "time,rate,delay,loss\n0s,1Mbit,10ms,0%\n1s,2Mbit,,5%\n",
            "Run 1\n\ntime (ms);rate (kbit)\n0;1,5\n20;0\n",
        ],
    },
    FuzzTarget {
        name: "graph",
        run: |bytes| _ = Graph::read(bytes),
        samples: &[
            "graph [ # a\n node [ id 0 label \"A\" ] node [ id 1 ] edge [ source 0 target 1 ] ]",
            r#"<graphml><key id="d" attr.name="label"/><graph><node id="0"><data key="d">A</data></node><edge source="0" target="0"/></graph></graphml>"#,
        ],
    },
    FuzzTarget {
        name: "y4m",
        run: |bytes| _ = layercast_video::count_frames(bytes),
        samples: &[
            "YUV4MPEG2 W3 H1 F30000:1001 Ip A1:1 C420jpeg\nFRAME\nyyybbrrFRAME Ip\nYYYBBRR",
            "YUV4MPEG2 W1 H2 Cmono\nFRAME\nyy",
        ],
    },
];

const HEAD: &str = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {name: fuzz}\nspec:";

fn scenario(bytes: &[u8]) {
    _ = Document::parse("fuzz", bytes).and_then(|document| document.check());
}

/// A trace that is accepted must also drive a link.
fn trace(bytes: &[u8]) {
    let text = format!(
        "{HEAD}
  duration: 1s
  nodes: {{a: {{}}, b: {{}}}}
  links: [{{between: [a, b], trace: file}}]
  traffic: [{{name: f, type: cbr, from: a, to: b, rate: 200kbit}}]"
    );
    let document = Document::parse("fuzz", text.as_bytes()).expect("this is YAML");
    let bytes = bytes.to_vec();
    if let Ok(checked) = document.with_files(Arc::new(move |_| Ok(bytes.clone()))).check() {
        layercast_sim::Simulation::new(&checked.plan, layercast_sim::EngineChoice::ONE_THREAD)
            .expect("one thread needs no other")
            .advance(checked.plan.duration());
    }
}

#[cfg(test)]
mod tests {
    use super::TARGETS;
    use proptest::prelude::*;
    use proptest::sample::Index;
    use proptest::test_runner::{Config, RngSeed};

    /// Random edits, each of which replaces a few bytes. Many of the new bytes have a meaning in the formats.
    fn edits() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
        let byte = prop_oneof![any::<u8>(), prop::sample::select(b"0199e.-,;:[]{}\"<>&*%\n ".to_vec())];
        prop::collection::vec((any::<Index>(), 0..4usize, prop::collection::vec(byte, 0..4)), 0..4)
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn no_damaged_file_makes_a_parser_panic(sample in any::<Index>(), edits in edits()) {
            for target in &TARGETS[1..] {
                let mut bytes = sample.get(target.samples).as_bytes().to_vec();
                for (place, length, new) in &edits {
                    let start = place.index(bytes.len() + 1);
                    bytes.splice(start..bytes.len().min(start + length), new.iter().copied());
                }
                (target.run)(&bytes);
            }
        }

        #[test]
        fn no_forged_packet_stops_a_run_or_makes_up_packets(bytes in prop::collection::vec(any::<u8>(), 1..400)) {
            super::packets::run(&bytes);
        }
    }
}
