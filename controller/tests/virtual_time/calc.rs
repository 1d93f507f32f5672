//! `layercast calc`, against the figures of an independent implementation.

use crate::harness::Lab;
use serde_json::Value;

fn is_close(ours: &Value, theirs: &Value, tolerance: f64) -> bool {
    match (ours, theirs) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_close(a, b, tolerance))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && b.iter().all(|(name, b)| is_close(&a[name], b, tolerance))
        }
        _ => ours
            .as_f64()
            .zip(theirs.as_f64())
            .map_or(ours == theirs, |(a, b)| (a - b).abs() <= tolerance * b.abs() + 1e-12),
    }
}

#[test]
fn every_reference_case_matches() {
    let lab = Lab::new();
    let vectors = include_str!("../../../crates/maths/tests/vectors.json").parse::<Value>().unwrap();
    let calculators = [
        ("residual-loss", "rs_residual_loss", 1e-9),
        ("subscription", "best_subscription", 1e-9),
        ("layer-rates", "optimal_layer_rates", 1e-9),
        ("feedback", "expected_feedback", 1e-9),
        ("menu", "zheng_menu", 1e-9),
        ("protection", "chou_curve", 1e-6),
    ];
    for (name, cases, tolerance) in calculators {
        for case in vectors[cases].as_array().unwrap() {
            lab.write("case.json", format!("\u{feff}{}", case["input"]));
            let ours: Value = lab.run(&format!("calc {name} --input case.json --json")).exits(0).out.parse().unwrap();
            assert!(is_close(&ours, &case["output"], tolerance), "{name}: {case} gave {ours}");
        }
    }
}

#[test]
fn flags_take_units_and_give_a_table() {
    let cases = [
        ("residual-loss --n 3 --k 1 --loss 50%", "12.5%"),
        (
            "subscription --distortions 2000,200,120,85,64,50,41 --budget 620kbit --loss 4%",
            "600 kbit/s in all, for an MSE of 54.67",
        ),
        ("layer-rates --receivers 100kbit,100kbit,0.4Mbit", "100 kbit/s, 400 kbit/s"),
        ("feedback --replies 15 --window 1s", "0.3912"),
        ("menu", "55 packets for each 30"),
        ("protection --epochs 8 --k 1 --rates 8", "37.67 dB"),
    ];
    for (line, words) in cases {
        Lab::new().run(&format!("calc {line}")).exits(0).says(words);
    }
}

#[test]
fn bad_values_are_refused_with_their_names() {
    let lab = Lab::new();
    lab.write("short.json", "{\"n\": 3, \"k\": 1}");
    lab.write("wild.json", "{\"n\": 3, \"k\": 1, \"p\": 7}");
    let cases = [
        ("residual-loss --n 5 --k 10", "n is 5"),
        ("residual-loss --input short.json", "missing field `p`"),
        ("residual-loss --input wild.json", "wild.json: the loss is 7"),
        ("residual-loss --input wild.json --k 2", "cannot be used with"),
        ("subscription --distortions 1,2 --budget 600", "needs a unit"),
        ("layer-rates", "--receivers"),
        ("feedback --window 20s", "shorter than the period"),
        ("menu --loss 100%", "meets the target"),
        ("protection --epochs 0", "epochs is 0"),
    ];
    for (line, cause) in cases {
        lab.run(&format!("calc {line}")).exits(2).says(cause);
    }
}
