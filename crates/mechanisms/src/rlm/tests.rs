//! The expected values are worked out from the paper's rules and ns-2's constants.

use super::*;
use crate::fixtures::at;

/// A receiver of four layers whose top layer has delivered.
fn rlm(level: u8) -> Rlm {
    let mut rlm = Rlm::new(at(0), level, 4, Seed(1));
    rlm.handle(at(0), Event::Packet { layer: level, lost: 0 });
    rlm
}

fn lose(rlm: &mut Rlm, now: Time, lost: u64) {
    rlm.handle(now, Event::Packet { layer: 1, lost });
}

/// Fires the receiver's timer, and returns the layer that it then announces.
fn wake(rlm: &mut Rlm, now: Time) -> Option<u8> {
    rlm.handle(now, Event::Timer);
    rlm.take_announcement()
}

fn intervals(rlm: &Rlm) -> Vec<f64> {
    rlm.levels[1..].iter().map(|level| level.join_interval).collect()
}

#[test]
fn the_join_timer_averages_1_43_intervals() {
    let mut rlm = rlm(1);
    let draws = (0..20_000).map(|_| {
        rlm.arm_join_timer(at(0));
        assert!((at(2500)..at(22_500)).contains(&rlm.join_timer));
        rlm.join_timer.as_secs_f64()
    });
    // 1/2 + 1 - 4 / (e^4 - 1) = 1.4254.
    assert!((draws.sum::<f64>() / 20_000.0 / JOIN_MIN - 1.4254).abs() < 0.02);
}

#[test]
fn one_loss_fails_an_experiment_and_teaches_the_detection_time() {
    let mut rlm = rlm(1);
    let joined = rlm.deadline();
    assert_eq!(wake(&mut rlm, joined), Some(2));
    lose(&mut rlm, joined + at(1000), 1);
    assert_eq!((rlm.level, rlm.state), (1, RlmState::Drop));
    assert_eq!(intervals(&rlm), [5.0, 10.0, 10.0, 10.0]);
    // 2 + (|1 - 5| - 2) / 4, and 5 + (1 - 5) / 4.
    assert_eq!((rlm.deviation, rlm.detection), (2.5, 4.0));
}

#[test]
fn a_neighbours_higher_experiment_takes_the_blame() {
    let mut rlm = rlm(2);
    rlm.handle(at(1000), Event::Announcement(3));
    lose(&mut rlm, at(2000), 5);
    assert_eq!((rlm.level, rlm.state), (2, RlmState::Hysteresis));
    assert_eq!(intervals(&rlm), [5.0, 5.0, 10.0, 10.0]);
}

#[test]
fn a_neighbours_lower_experiment_postpones_our_own() {
    let mut rlm = rlm(3);
    let due = rlm.deadline();
    rlm.handle(due - at(1000), Event::Announcement(2));
    assert_eq!(wake(&mut rlm, due), None);
}

#[test]
fn lasting_loss_above_a_quarter_drops_a_layer_but_never_the_base() {
    for (level, lost, expected) in [(4, 3, 4), (4, 4, 3), (1, 40, 1)] {
        let mut rlm = rlm(level);
        lose(&mut rlm, at(0), 1);
        // Hysteresis lasts 5 + 1.5 * 2 seconds.
        assert_eq!(rlm.detection_timer, at(8000));
        rlm.handle(at(8000), Event::Timer);
        for _ in 0..9 {
            lose(&mut rlm, at(8001), 0);
        }
        lose(&mut rlm, at(8002), lost);
        assert_eq!(rlm.level, expected, "{lost} lost and 10 received");
        assert_eq!(rlm.join_timer == Time::NEVER, expected == 4, "it probes unless it is at the top");
    }
}

#[test]
fn a_suspended_receiver_neither_joins_nor_leaves() {
    let mut rlm = rlm(2);
    rlm.set_suspended(at(0), true);
    for _ in 0..100 {
        let now = rlm.deadline();
        lose(&mut rlm, now, 50);
        assert_eq!((wake(&mut rlm, now), rlm.level), (None, 2));
    }
    let due = rlm.deadline();
    rlm.set_suspended(due, false);
    assert_eq!(wake(&mut rlm, due), Some(3));
}

#[test]
fn a_dropped_layer_is_left_with_all_above_it() {
    let mut rlm = rlm(4);
    rlm.give_up(at(0), 3, LevelChangeCause::Dropped);
    assert_eq!((rlm.level, intervals(&rlm)), (2, vec![5.0, 5.0, 10.0, 10.0]));
}
