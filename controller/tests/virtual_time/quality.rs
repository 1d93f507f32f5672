//! With independent losses, packets land on the analytic figures. Each tolerance is about four standard errors.

use crate::harness::{Lab, assert_near, number};
use crate::protection::residual;
use serde_json::Value;

/// Layers of 10 packets a second.
fn run(layers: usize, loss: &str, stream: &str, receiver: &str) -> Value {
    Lab::with(&format!(
        "
  duration: 2010s
  warmup: 10s
  nodes: {{a: {{}}, b: {{}}}}
  links: [{{between: [a, b], rate: 10Mbit, delay: 1ms, loss: {loss}, reverse: {{loss: 0%}}}}]
  streams: [{{name: video, sender: a, packetSize: 100B, layers: [{}], {stream}, receivers: [{{nodes: [b], {receiver}}}]}}]",
        vec!["8kbit"; layers].join(", ")
    ))
    .simulate("")["receivers"][0]
        .take()
}

const TABLE: &str =
    "distortion: {variance: 2000, table: [{rate: 8kbit, mse: 200}, {rate: 16kbit, mse: 120}, {rate: 24kbit, mse: 85}]}";

#[test]
fn without_loss_the_mse_is_that_of_the_curve() {
    let receiver = run(3, "0%", TABLE, "layers: 2");
    assert_near(&receiver["mse"], 120.0, 1e-6);
    assert_near(&receiver["psnrDb"], 10.0 * (255.0f64 * 255.0 / 120.0).log10(), 1e-6);
    assert_eq!(receiver["playoutSeconds"], receiver["delaySeconds"]);
    // Halfway between two points, the MSE is their geometric mean.
    assert_near(
        &run(1, "0%", "distortion: {variance: 400, table: [{rate: 16kbit, mse: 100}]}", "")["mse"],
        200.0,
        1e-6,
    );
    assert!(run(1, "0%", "protection: {scheme: fec}", "")["mse"].is_null());
}

#[test]
fn a_loss_spoils_only_the_layers_that_depend_on_it() {
    // The layers gain 1800, 80 and 35, and each is there 9 times in 10.
    assert_near(&run(3, "10%", TABLE, "")["mse"], 2000.0 - 1620.0 - 64.8 - 25.515, 16.0);
    let flat =
        "distortion: {variance: 30, table: [{rate: 8kbit, mse: 20}, {rate: 16kbit, mse: 10}, {rate: 24kbit, mse: 1}]}";
    assert_near(&run(3, "50%", flat, "")["mse"], 30.0 - 5.0 - 2.5 - 1.125, 0.3);
    assert_near(&run(3, "50%", &format!("{flat}, dependsOn: [[], [1], []]"), "")["mse"], 30.0 - 5.0 - 2.5 - 4.5, 0.3);
}

#[test]
fn layered_fec_takes_the_best_subscription_that_its_latency_allows() {
    let stream = format!("{TABLE}, protection: {{scheme: layered, menu: [2, 1], knownLoss: 20%}}");
    // Within three layers' rate, two data layers and both FEC layers of the base beat every other choice.
    let base = residual(10, 10, 0.2);
    let high = run(3, "20%", &stream, "");
    assert_eq!(high["meanLayers"], 2.0);
    assert_near(&high["mse"], base * 2000.0 + (1.0 - base) * (0.2 * 200.0 + 0.8 * 120.0), 2.5);
    // A block of 1 s, and its second FEC layer two blocks later.
    assert_near(&high["playoutSeconds"], 3.0, 0.01);
    assert_near(&high["parityOverhead"], 0.5, 0.01);
    assert_near(&run(3, "20%", &stream, "latency: 2s")["layers"][0]["residualLoss"], residual(10, 5, 0.2), 0.007);
    let low = run(3, "20%", &stream, "latency: 0s");
    assert_eq!((&low["meanLayers"], &low["parityReceived"]), (&3.0.into(), &0.into()));
}

#[test]
fn uep_reaches_the_exact_optimum() {
    let receiver =
        run(10, "20%", "distortion: {variance: 1}, protection: {scheme: uep, knownLoss: 20%}", "rate: 64kbit");
    assert_near(&receiver["mse"], 0.004_207, 0.0011);
    assert_near(&receiver["throughputBps"], 0.8 * 64_000.0, 300.0);
}

#[test]
fn uep_follows_a_dependency_graph() {
    let curve =
        "distortion: {variance: 100, table: [{rate: 8kbit, mse: 50}, {rate: 16kbit, mse: 49}, {rate: 24kbit, mse: 9}]}";
    let receiver =
        run(3, "0%", &format!("{curve}, dependsOn: [[], [1], [1]], protection: {{scheme: uep}}"), "rate: 16kbit");
    assert_eq!([0, 1, 2].map(|layer| number(&receiver["layers"][layer]["meanLayers"])), [1.0, 0.0, 1.0]);
    assert_near(&receiver["mse"], 10.0, 1e-6);
}

#[test]
fn pseudo_arq_with_blocks_of_one_is_arq() {
    // One request after each loss, three times at most: a cost of 1 + p + p^2 + p^3, and a residual loss of p^4.
    let arq = "protection: {scheme: pseudo-arq, k: 1, epochs: 4, parity: 1, knownLoss: 40%, jitter: 0s}";
    let receiver = run(1, "40%", arq, "rate: 13kbit");
    assert_near(&receiver["residualLoss"], 0.0256, 0.0045);
    assert_near(&receiver["throughputBps"], 8000.0 * 1.624 * 0.6, 40.0);
    assert_eq!(receiver["parityRedundant"], 0);
}

#[test]
fn feedback_free_repair_matches_eq_4() {
    for (menu, expected, tolerance) in
        [("", 0.010_339, 0.003), ("copies: 0", 0.0284, 0.013), ("parity: 0", 0.027_594, 0.005)]
    {
        let receiver = run(1, "25%", &format!("protection: {{scheme: feedback-free, {menu}}}"), "rate: 12kbit");
        assert_near(&receiver["residualLoss"], expected, tolerance);
        assert!(number(&receiver["throughputBps"]) <= 0.75 * 12_000.0 * 1.02 && receiver["corrupt"] == 0);
    }
}

#[test]
fn sarlms_streams_repair_as_a_block_code_does_and_waste_nothing() {
    let receiver = run(1, "20%", "protection: {scheme: sarlm, parity: 3}", "");
    assert_near(&receiver["residualLoss"], residual(8, 3, 0.2), 0.012);
    assert_eq!(receiver["parityRedundant"], 0);
}
