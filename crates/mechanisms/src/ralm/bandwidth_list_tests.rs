//! Each test feeds a bandwidth list the states of one buffer by hand.

use super::*;
use crate::fixtures::at;
use crate::ralm::thresholds::Fields;
use Action::*;
use layercast_dataplane::mechanism::{FlowKey, Size};

const EVEN: GroupRates = &|_| 80_000.0;

fn group(n: u8) -> Ipv4Addr {
    Ipv4Addr::new(238, 0, 0, n)
}

fn leb(kbps: u64) -> Leb {
    Leb { bps: kbps * 1000, epsilon: 0, is_assisted: true }
}

/// Group `n` has the `n`th of `lebs`, which are in kbit/s.
fn list(lebs: &[u64]) -> BandwidthList {
    let mut list = BandwidthList::new(Fields::default().with_defaults());
    for (n, &kbps) in lebs.iter().enumerate() {
        assert!(!list.add(at(0), group(n as u8), leb(kbps), EVEN));
    }
    list
}

/// The occupancy of a buffer that has room for 100 packets.
fn holding(packets: usize) -> Occupancy {
    Occupancy { fill: packets as f64 / 100.0, packets, has_dropped: false }
}

fn offer(list: &mut BandwidthList, ms: u64, packets: usize) -> Option<(Action, Ipv4Addr)> {
    list.observe(at(ms), holding(packets)).then(|| list.relieve(at(ms), at(100), EVEN)).flatten()
}

/// One TCP flow of 1000-byte packets, over the first 30 s.
fn run_tcp(list: &mut BandwidthList, gap_ms: usize) {
    for ms in (0..30_000).step_by(gap_ms) {
        list.tcp.count(at(ms), FlowKey::Other(0), Size::bytes(1000));
    }
}

#[test]
fn the_largest_leb_goes_first_one_for_each_drain_time_and_never_the_base() {
    let mut list = list(&[0, 160, 80]);
    assert!(!list.observe(at(0), holding(75)));
    let actions = [(0, 80), (99, 85), (100, 85), (200, 90)].map(|(ms, packets)| offer(&mut list, ms, packets));
    assert_eq!(actions, [Some((Suspend, group(1))), None, Some((Suspend, group(2))), None]);
}

#[test]
fn a_full_queue_costs_a_second_group_only_if_it_grows_or_keeps_dropping() {
    let mut list = list(&[0, 80, 160, 240]);
    assert_eq!(offer(&mut list, 0, 100), Some((Suspend, group(3))));
    assert_eq!([1000, 2000].map(|ms| offer(&mut list, ms, 99)), [None; 2]);
    // Four groups make the queue waver by two packets.
    let dropping = Occupancy { has_dropped: true, ..holding(100) };
    assert_eq!([3000, 3001, 3002].map(|ms| list.observe(at(ms), dropping)), [false, false, true]);
}

#[test]
fn the_smallest_leb_is_retried_after_a_second_of_calm() {
    let mut list = list(&[160, 80]);
    offer(&mut list, 0, 80);
    offer(&mut list, 100, 90);
    list.observe(at(500), holding(25));
    list.observe(at(900), holding(24));
    assert_eq!(list.deadline(at(900)), at(1500));
    let actions = [1499, 1500, 2499, 2500].map(|ms| list.review(at(ms), EVEN));
    assert_eq!(actions, [vec![], vec![(Retry, group(1))], vec![], vec![(Retry, group(0))]]);
}

#[test]
fn three_failed_retries_in_a_row_drop_a_group_also_beside_a_thin_tcp_flow() {
    let mut list = list(&[80]);
    offer(&mut list, 0, 80);
    let mut actions = Vec::new();
    // Each retry lasts this long. The one that outlasts its trial starts the count again.
    for (lasts, n) in [500, 500, 1500, 500, 500, 500].into_iter().zip(1..) {
        list.tcp.count(at(5000 * n - 300), FlowKey::Other(0), Size::bytes(1000));
        list.observe(at(5000 * n), holding(0));
        assert_eq!(list.review(at(5000 * n), EVEN), [(Retry, group(0))]);
        actions.push(offer(&mut list, 5000 * n + lasts, 80).unwrap().0);
    }
    assert_eq!(actions, [Suspend, Suspend, Suspend, Suspend, Suspend, Drop]);
    assert_eq!(list.deadline(at(40_000)), Time::NEVER);
}

#[test]
fn a_layer_flows_through_a_full_queue_while_its_middle_is_below_tcps_rate() {
    // TCP has 320 kbit/s. The layers' middles are at 280 and 360.
    let mut list = list(&[240, 320]);
    run_tcp(&mut list, 25);
    assert_eq!(offer(&mut list, 30_000, 80), Some((Suspend, group(1))));
    assert_eq!(offer(&mut list, 30_100, 100), None);
    assert_eq!(list.review(at(30_100), EVEN), []);
}

#[test]
fn a_layer_is_retried_into_a_full_queue_once_tcp_has_more() {
    let mut list = list(&[320]);
    offer(&mut list, 0, 80);
    run_tcp(&mut list, 10);
    list.observe(at(30_000), holding(100));
    assert_eq!(list.review(at(30_000), EVEN), [(Retry, group(0))]);
}

#[test]
fn other_controls_groups_are_ranked_only_beside_a_ralm_receivers() {
    let mut list = list(&[]);
    list.add(at(0), group(0), Leb { is_assisted: false, ..leb(160) }, EVEN);
    assert_eq!(offer(&mut list, 0, 80), None);
    list.add(at(0), group(1), leb(80), EVEN);
    assert_eq!(offer(&mut list, 100, 80), Some((Suspend, group(0))));
}

#[test]
fn equal_lebs_take_turns() {
    let mut list = list(&[80, 80, 40]);
    assert_eq!(offer(&mut list, 0, 80), Some((Suspend, group(0))));
    let mut review = |ms| {
        list.observe(at(ms), holding(50));
        list.review(at(ms), EVEN)
    };
    assert_eq!(review(9_999), []);
    assert_eq!(review(10_000), [(Suspend, group(1)), (Retry, group(0))]);
    assert_eq!(review(20_000), [(Suspend, group(0)), (Retry, group(1))]);
}

#[test]
fn a_newcomer_does_not_pass_a_suspended_group_that_outranks_it() {
    let mut list = list(&[160]);
    offer(&mut list, 0, 80);
    assert!(list.add(at(1), group(8), leb(240), EVEN));
    assert!(!list.add(at(1), group(9), leb(80), EVEN));
}
