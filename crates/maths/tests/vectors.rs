//! The equations against the figures of an independent implementation. The tests of `layercast calc` cover the rest.
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

use layercast_maths::allocation::{Allocation, Descent, Layer, Search};
use layercast_maths::chain::{self, LayerOption};
use layercast_maths::feedback::FeedbackTimer;
use layercast_maths::hybrid::{Menu, RepairAnalysis};
use layercast_maths::policy::{DecisionProcess, Epochs};
use layercast_maths::{bandwidth, chou, residual_loss, subscription};
use serde_json::{Value, json};

struct Input<'a>(&'a Value);

impl Input<'_> {
    fn real(&self, name: &str) -> f64 {
        self.0[name].as_f64().unwrap()
    }

    fn whole(&self, name: &str) -> usize {
        self.real(name) as usize
    }

    fn list(&self, name: &str) -> Vec<f64> {
        self.0[name].as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
    }

    fn hybrid(&self) -> RepairAnalysis {
        RepairAnalysis::new(self.whole("k"), 40, self.real("p"), self.0["real_m"] == true)
    }

    fn menu(&self) -> Menu {
        Menu { parity: self.whole("menu_fec"), copies: self.whole("menu_copies") }
    }
}

fn is_close(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Number(a), Value::Number(b)) => {
            (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() <= 1e-9 * b.as_f64().unwrap().abs() + 1e-12
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_close(a, b)),
        (Value::Object(a), Value::Object(b)) => a.len() == b.len() && b.iter().all(|(name, b)| is_close(&a[name], b)),
        _ => ours == theirs,
    }
}

fn check(name: &str, compute: impl Fn(Input) -> Value) {
    let vectors: Value = serde_json::from_str(include_str!("vectors.json")).unwrap();
    for case in vectors[name].as_array().unwrap() {
        let ours = compute(Input(&case["input"]));
        assert!(is_close(&ours, &case["output"]), "{name}: {case} gave {ours}");
    }
}

fn allocate(layers: Vec<Layer>, epochs: Epochs, p: f64, budget: f64) -> Option<Allocation> {
    let mut search = Search::new(layers, DecisionProcess::new(epochs, p), p, budget);
    std::iter::repeat_with(|| search.step()).flatten().next().unwrap()
}

fn fec(k: usize, n: usize) -> Epochs {
    Epochs { count: 1, k, parity: n - k, late_cost: 1.0 }
}

#[test]
fn tan_and_zakhor() {
    check("erc_rate", |i| {
        json!(subscription::tcp_friendly_rate(i.real("mtu_bytes"), i.real("rtt_s"), i.real("p")) / 1000.0)
    });
    check("subscription_distortion", |i| {
        let parity: Vec<usize> = i.list("parity").into_iter().map(|count| count as usize).collect();
        let (m, p) = (i.whole("m"), i.real("p"));
        let only_way = |parity: &usize| vec![LayerOption { rate: 0.0, residual: residual_loss(m + parity, m, p) }];
        json!(chain::best(&parity.iter().map(only_way).collect::<Vec<_>>(), &i.list("distortions"), 1.0).distortion)
    });
}

#[test]
fn sarlm() {
    check("burst_samples", |i| {
        bandwidth::burst_samples(&i.list("arrivals_s"), i.real("packet_bytes")).iter().map(|bps| bps / 1000.0).collect()
    });
    check("kde_bandwidth", |i| json!(bandwidth::densest(&i.list("samples"), i.real("width"))));
    check("timer_quantile", |i| {
        json!(
            FeedbackTimer {
                lambda: i.real("lam"),
                alpha: Some(i.real("alpha")),
                period_secs: i.real("period_s"),
                window_secs: 1.0
            }
            .quantile(i.real("u"))
        )
    });
}

#[test]
fn zheng() {
    check("zheng_residual", |i| json!(i.hybrid().residual(i.whole("lost"), i.whole("n_f"), i.whole("n_a"))));
    check("zheng_select", |i| {
        let taken = i.hybrid().select(i.whole("lost"), i.whole("n") - i.whole("k"), i.menu());
        json!({"n_f": taken.parity, "n_a": taken.copies, "residual": taken.residual})
    });
    check("zheng_average", |i| json!(i.hybrid().average(i.whole("n") - i.whole("k"), i.menu())));
}

#[test]
fn chou_et_al() {
    check("chou_uep", |i| {
        let (k, layers) = (i.whole("k"), i.whole("layers"));
        let ways: Vec<LayerOption> = (k..=i.whole("n_max"))
            .map(|n| LayerOption { rate: n as f64, residual: residual_loss(n, k, i.real("p")) })
            .collect();
        let best = chain::best(&vec![ways; layers], &chou::distortions(layers), i.real("budget_packets"));
        let lengths: Vec<usize> = best.ways.iter().map(|parity| k + parity).collect();
        json!({"code_lengths": lengths, "rate": best.rate / k as f64, "distortion": best.distortion, "snr_db": chou::snr_db(best.distortion)})
    });
    check("chou_descent", |i| {
        let count = i.whole("layers");
        let process = DecisionProcess::new(fec(i.whole("k"), i.whole("n_max")), i.real("p"));
        let mut descent = Descent::new(count, i.real("p"), i.real("lam"), None);
        let found = std::iter::repeat_with(|| descent.step(&chou::layers(count), &process)).flatten().next().unwrap();
        let lengths: Vec<usize> =
            found.policies.iter().map(|policy| policy.as_ref().map_or(0, |policy| policy.first)).collect();
        let distortion = found.excess + chou::distortions(count)[count];
        json!({"code_lengths": lengths, "rate": found.rate, "distortion": distortion, "cost": distortion + i.real("lam") * found.rate})
    });
    check("chou_hybrid", |i| {
        let process = DecisionProcess::new(
            Epochs { count: i.whole("w"), k: i.whole("k"), parity: i.whole("parity"), late_cost: i.real("late_cost") },
            i.real("p"),
        );
        let policy = process.solve(i.real("price"), process.firsts(0));
        json!({"rate": policy.outcome.rate, "residual": policy.outcome.residual, "first_request": policy.first})
    });
    check("chou_redundancy", |i| {
        let (hybrid, pure) = chou::shared_repair(i.whole("k"), i.real("p"), i.real("receivers"));
        json!({"hybrid": hybrid, "pure_arq": pure})
    });
}

#[test]
fn the_search_does_at_least_as_well_as_the_last_corner_of_the_exact_hull() {
    let ways: Vec<LayerOption> =
        (8..=20).map(|n| LayerOption { rate: n as f64 / 8.0, residual: residual_loss(n, 8, 0.2) }).collect();
    let hull = chain::hull(&vec![ways; 16], &chou::distortions(16), 40.0);
    for budget in (8..=80).map(|packets| f64::from(packets) / 8.0) {
        let ours = allocate(chou::layers(16), fec(8, 20), 0.2, budget).unwrap();
        let corner = hull.iter().rfind(|corner| corner.rate <= budget).unwrap();
        assert!(ours.rate <= budget && ours.excess <= corner.distortion, "{budget}: {ours:?} against {corner:?}");
    }
    // The reference optimum for 64 packets, which is no corner.
    let policies = allocate(chou::layers(16), fec(8, 20), 0.2, 8.0).unwrap().policies;
    assert_eq!(policies.iter().flatten().map(|policy| policy.first).collect::<Vec<_>>(), [17, 15, 13, 11, 8]);
    assert_eq!(allocate(chou::layers(16), fec(8, 20), 0.2, 0.9), None);
}

#[test]
fn in_a_branching_graph_a_later_layer_can_be_taken_without_an_earlier_one() {
    let layers = [(50.0, 0b001), (1.0, 0b011), (20.0, 0b101)].map(|(gain, needs)| Layer { rate: 1.0, gain, needs });
    let found = allocate(layers.into(), fec(8, 20), 0.0, 2.0).unwrap();
    assert_eq!(
        found.policies.iter().map(|policy| policy.as_ref().map(|policy| policy.first)).collect::<Vec<_>>(),
        [Some(8), None, Some(8)]
    );
}

#[test]
fn layers_that_gain_alike_fill_the_budget() {
    let layers: Vec<Layer> = (0..10).map(|place| Layer { rate: 1.0, gain: 1.0, needs: (2 << place) - 1 }).collect();
    assert_eq!(allocate(layers, fec(8, 20), 0.0, 6.0).unwrap().rate, 6.0);
}
