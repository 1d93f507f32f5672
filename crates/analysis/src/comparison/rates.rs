//! Measures how often the gate is wrong. `bench/run gate` makes the sweeps that this reads.

use super::side::ComparisonSide;
use super::{ChangeVerdict, Gate};
use crate::summary::{Figure, Summary};
use layercast_model::metric::{Dimension, Worse};
use layercast_model::random::{Generator, Seed};
use rand::RngExt;
use rand::seq::SliceRandom;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

const TRIALS: usize = 1000;
/// As many as the regression set's baselines have.
const SEEDS: usize = 5;
const CAUSES_SHOWN: usize = 10;

/// A baseline of the runs whose indices are `places`.
fn pick(all: &Summary, places: &[usize]) -> Summary {
    let mut picked = all.clone();
    for point in &mut picked.points {
        point.seeds = places.iter().map(|&place| point.seeds[place]).collect();
        for figure in &mut point.figures {
            figure.values = places.iter().map(|&place| figure.values[place]).collect();
        }
    }
    picked.into_baseline()
}

/// Makes a figure worse by twice its tolerance in every run. Returns false if it cannot be that much worse.
fn plant(figure: &mut Figure, old_mean: f64) -> bool {
    let sign = if figure.metric.worse() == Worse::Higher { 1.0 } else { -1.0 };
    let harm = 2.0 * sign * Gate::default().tolerances.allowed(figure.metric, old_mean);
    let most = if figure.metric.dimension() == Dimension::Share { 1.0 } else { f64::INFINITY };
    for value in figure.values.iter_mut().flatten() {
        *value += harm;
    }
    harm != 0.0 && (0.0..=most).contains(&(old_mean + harm))
}

fn sides<'a>(olds: &'a [Summary], news: &'a [Summary]) -> Vec<(&'a Summary, Option<&'a Summary>)> {
    olds.iter().zip(news.iter().map(Some)).collect()
}

/// How often each figure has raised a false alarm.
#[derive(Default)]
struct FalseAlarms(BTreeMap<String, usize>);

impl FalseAlarms {
    /// Whether the gate fails `news`. Each cause of a failure is counted.
    fn fails(&mut self, olds: &[Summary], news: &[Summary]) -> bool {
        let gate = Gate::default();
        let pairs = gate.compare(&sides(olds, news));
        for pair in &pairs {
            let (_, comparison) = pair.new.as_ref().unwrap();
            let mut causes = comparison.missing.clone();
            for row in comparison.with(ChangeVerdict::Worse) {
                causes.push(format!(
                    "{} of {}: {}",
                    row.figure.metric,
                    row.figure.subject_words(),
                    row.finding_words()
                ));
            }
            for cause in causes {
                *self.0.entry(format!("{}, {cause}", pair.old.scenario)).or_default() += 1;
            }
        }
        !gate.verdict(&pairs).1
    }

    fn print_the_commonest(self) {
        let mut causes: Vec<(String, usize)> = self.0.into_iter().collect();
        causes.sort_by_key(|&(_, times)| Reverse(times));
        for (cause, times) in causes.iter().take(CAUSES_SHOWN) {
            eprintln!("{times} false alarms: {cause}");
        }
    }
}

/// Harms one judged figure, drawn from all scenarios, and returns what the gate finds about that figure.
fn finding_of_a_harm(olds: &[Summary], news: &[Summary], random: &mut Generator) -> ChangeVerdict {
    loop {
        let scenario = random.random_range(0..olds.len());
        let point = random.random_range(0..olds[scenario].points.len());
        let figures = &olds[scenario].points[point].figures;
        let chosen = &figures[random.random_range(0..figures.len())];
        let mut harmed = news.to_vec();
        let twin = harmed[scenario].points[point].figures.iter_mut().find(|one| {
            (one.scope, &one.subject, one.layer, one.metric)
                == (chosen.scope, &chosen.subject, chosen.layer, chosen.metric)
        });
        if !ComparisonSide::new(&olds[scenario].points[point]).judges(chosen)
            || !twin.is_some_and(|twin| plant(twin, chosen.estimate().unwrap().mean))
        {
            continue;
        }
        let pairs = Gate::default().compare(&sides(olds, &harmed));
        let (_, comparison) = pairs[scenario].new.as_ref().unwrap();
        return comparison.rows.iter().find(|row| std::ptr::eq(row.figure, chosen)).unwrap().finding;
    }
}

#[test]
#[ignore = "a measurement, which needs the sweeps of `bench/run gate`"]
fn the_gate_seldom_errs() {
    let entries = std::fs::read_dir(Path::new(&std::env::var("LAYERCAST_SWEEPS").unwrap())).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path().join("sweep.json")).collect();
    files.sort();
    let read = |file| serde_json::from_slice::<Summary>(&std::fs::read(file).unwrap()).unwrap().into_baseline();
    let sweeps: Vec<Summary> = files.iter().map(read).collect();
    let mut random = Seed(1).generator();
    let mut places: Vec<usize> = (0..sweeps[0].points[0].seeds.len()).collect();
    let shipped: Vec<Summary> = sweeps.iter().map(|all| pick(all, &places[..SEEDS])).collect();
    let [mut alarms, mut shipped_alarms, mut reshuffled_alarms, mut caught, mut caught_unpaired, mut undecided] =
        [0; 6];
    let mut causes = FalseAlarms::default();
    for _ in 0..TRIALS {
        places.shuffle(&mut random);
        let olds: Vec<Summary> = sweeps.iter().map(|all| pick(all, &places[..SEEDS])).collect();
        let mut others: Vec<Summary> = sweeps.iter().map(|all| pick(all, &places[SEEDS..2 * SEEDS])).collect();
        alarms += usize::from(causes.fails(&olds, &others));
        let unshipped: Vec<usize> = places.iter().copied().filter(|&place| place >= SEEDS).take(SEEDS).collect();
        shipped_alarms +=
            usize::from(causes.fails(&shipped, &sweeps.iter().map(|all| pick(all, &unshipped)).collect::<Vec<_>>()));
        caught += usize::from(finding_of_a_harm(&olds, &olds, &mut random) == ChangeVerdict::Worse);
        match finding_of_a_harm(&olds, &others, &mut random) {
            ChangeVerdict::Worse => caught_unpaired += 1,
            ChangeVerdict::Undecided => undecided += 1,
            _ => {}
        }
        // A harmless change that alters every run's random draws is like other seeds under the old seeds' numbers.
        for (old, other) in olds.iter().zip(&mut others) {
            for point in &mut other.points {
                point.seeds.clone_from(&old.points[0].seeds);
            }
        }
        reshuffled_alarms += usize::from(causes.fails(&olds, &others));
    }
    let rates = [
        ("other seeds fail", alarms),
        ("other seeds fail the shipped baselines", shipped_alarms),
        ("the same seeds, with all chances reshuffled, fail", reshuffled_alarms),
        ("a harm is caught with the same seeds", caught),
        ("a harm is caught with other seeds", caught_unpaired),
        ("a harm is undecided with other seeds", undecided),
    ];
    for (what, times) in rates {
        println!("gate: {what}\t{:.1}%", 100.0 * times as f64 / TRIALS as f64);
    }
    causes.print_the_commonest();
    assert!(alarms.max(shipped_alarms) <= TRIALS / 20 && caught >= TRIALS * 9 / 10);
}
