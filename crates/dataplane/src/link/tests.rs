use super::*;
use crate::fixtures::{at, packet, plan, seeded, total};
use proptest::prelude::*;

fn link_with(fields: &str, events: &str) -> Link {
    let plan =
        plan(&format!("nodes: {{a: , b: }}, links: [{{name: l, between: [a, b], {fields}}}], events: [{events}]"));
    Link::new(&plan.directions[0], &plan.bins)
}

fn link(fields: &str) -> Link {
    link_with(fields, "")
}

/// Runs the link until it is empty, waking only when it asks to.
fn arrivals(link: &mut Link) -> Vec<(Time, Packet)> {
    let mut all = Vec::new();
    while link.deadline() != Time::NEVER {
        let now = link.deadline();
        all.extend(link.poll(now).inspect(|(arrival, _)| assert_eq!(*arrival, now)));
    }
    all
}

fn times(link: &mut Link) -> Vec<Time> {
    arrivals(link).into_iter().map(|(time, _)| time).collect()
}

fn counters(link: &mut Link) -> DirectionCounters {
    total(Subject::Direction(0), |sink| link.collect(Time::secs(1000), sink))
}

#[test]
fn a_full_queue_drops_the_newest_packet() {
    let mut link = link("rate: 1Mbit, delay: 100ms, queue: {limit: 2}");
    for _ in 0..4 {
        link.offer(at(0), packet(0, 1000));
    }
    // One on the wire and two waiting, 8 ms each.
    assert_eq!(times(&mut link), [at(108), at(116), at(124)]);
    let counters = counters(&mut link);
    assert_eq!((counters.packets, counters.queue_drops), (3, 1));
    assert_eq!((counters.busy_nanos, counters.queue_nanos), (at(24).as_nanos(), at(8 + 16).as_nanos()));
}

#[test]
fn packets_in_flight_do_not_count_against_the_queue() {
    let mut link = link("rate: 1Mbit, delay: 1s, queue: {limit: 1}");
    for n in 0..100 {
        link.offer(at(8 * n), packet(0, 1000));
    }
    assert_eq!(times(&mut link).len(), 100);
}

#[test]
fn a_new_rate_applies_to_the_rest_of_the_packet_on_the_wire() {
    let mut link = link_with("rate: 1kbit", "{at: 4s, link: l, rate: 1Mbit}");
    link.offer(at(0), packet(0, 1000));
    assert_eq!(times(&mut link), [at(4004)]);
}

#[test]
fn a_shorter_delay_does_not_reorder() {
    let mut link = link_with("rate: 1Mbit, delay: 100ms", "{at: 10ms, link: l, delay: 1ms}");
    for ms in [0, 20, 200] {
        link.offer(at(ms), packet(0, 1000));
    }
    assert_eq!(times(&mut link), [at(108), at(108), at(209)]);
}

#[test]
fn control_goes_first_and_gets_into_a_full_queue() {
    let mut link = link("rate: 1Mbit, queue: {limit: 1}");
    for p in [packet(0, 1000), packet(0, 1000), packet(0, 125).as_control()] {
        link.offer(at(0), p);
    }
    assert_eq!(times(&mut link), [at(8), at(9), at(17)]);
}

#[test]
fn a_packet_offered_late_keeps_its_schedule() {
    let mut link = link("rate: 1Mbit, delay: 20ms");
    link.offer(at(0), packet(0, 1000));
    assert_eq!(link.poll(at(28)).unwrap().0, at(28));
    link.offer(at(25), packet(0, 1000));
    assert_eq!(times(&mut link), [at(53)]);
}

#[test]
fn jitter_spreads_evenly_around_the_delay() {
    let mut link = link("rate: 1Mbit, delay: 20ms, jitter: 4ms");
    for n in 0..10_000 {
        link.offer(at(50 * n), packet(0, 1000));
    }
    let delays: Vec<f64> =
        times(&mut link).iter().zip(0..).map(|(&t, n)| (t - at(50 * n + 8)).as_secs_f64() * 1e3).collect();
    assert!(delays.iter().all(|ms| (16.0..=24.0).contains(ms)));
    // A quarter lie in each 2 ms, with a standard deviation of 43 packets.
    for low in [16.0, 18.0, 20.0, 22.0] {
        assert!(delays.iter().filter(|ms| (low..low + 2.0).contains(*ms)).count().abs_diff(2500) < 175);
    }
}

#[test]
fn losses_have_the_set_share_and_run_length() {
    // Independent losses of 10 % come in runs of 1 / 0.9.
    for (fields, run) in [("", 1.0 / 0.9), (", burst: 1", 1.0), (", burst: 4", 4.0)] {
        let conditions = link(&format!("rate: 1Mbit, loss: 10%{fields}")).schedule[0].1;
        let mut loss = loss::LossProcess::new(layercast_model::random::Seed(1));
        let draws: Vec<bool> = (0..1_000_000).map(|_| loss.draw(Time::ZERO, &conditions)).collect();
        let lost = draws.iter().filter(|&&lost| lost).count() as f64;
        let runs = draws.windows(2).filter(|pair| *pair == [false, true]).count() as f64;
        assert!(
            (lost / 1e6 - 0.1).abs() < 0.003 && (lost / runs / run - 1.0).abs() < 0.02,
            "{fields}: {lost} in {runs}"
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_packet_arrives_or_is_counted_as_dropped(

        offers in prop::collection::vec((0..6u64, 0..3u16, 28..1500u16), 0..200),
    ) {
        let mut link = link("rate: 1Mbit, delay: 3ms, jitter: 5ms, loss: 20%, queue: {limit: 5}");
        let mut now = at(0);
        for &(gap, flow, size) in &offers {
            now += at(gap);
            link.offer(now, packet(flow, size));
        }
        let (times, counters) = (times(&mut link), counters(&mut link));
        prop_assert!(times.is_sorted());
        prop_assert_eq!(times.len() as u64 + counters.queue_drops + counters.loss_drops, offers.len() as u64);
    }
}

/// The delays in milliseconds of packets that are sent `gap` apart, in the order in which they arrive, and whether that is
/// the order in which they were sent.
fn delays(fields: &str, gap: Time, count: u64) -> (Vec<f64>, bool) {
    let mut link = link(&format!("rate: 1000Gbit, {fields}"));
    for number in 0..count {
        let to = std::net::SocketAddrV4::new([198, 18, 0, 2].into(), 9);
        link.offer(gap * number, Packet::udp([198, 18, 0, 1].into(), to, &number.to_be_bytes()));
    }
    let number = |packet: &Packet| u64::from_be_bytes(packet.udp_payload().unwrap().1.try_into().unwrap());
    let arrived: Vec<(Time, u64)> = arrivals(&mut link).iter().map(|(time, packet)| (*time, number(packet))).collect();
    let delays = arrived.iter().map(|&(time, number)| (time - gap * number).as_secs_f64() * 1e3).collect();
    (delays, arrived.is_sorted_by_key(|(_, number)| *number))
}

#[test]
fn jitter_has_its_mean_and_its_shape_at_any_rate_and_reorders_only_if_asked() {
    // The deviation, and the share below the mean: for Pareto's, (1 - 1.4417^-3) / (1 - 4.5^-3).
    for (distribution, deviation, below) in
        [("uniform", 10.0 / 3f64.sqrt(), 0.5), ("normal", 10.0, 0.5), ("pareto", 10.0, 0.674)]
    {
        for (gap, reorders) in [(at(2), false), (at(30), false), (at(900), false), (at(2), true)] {
            let fields =
                format!("delay: 50ms, jitter: 10ms, jitterDistribution: {distribution}, jitterReorders: {reorders}");
            let (delays, is_in_order) = delays(&fields, gap, 200_000);
            let mean_of = |each: &dyn Fn(f64) -> f64| delays.iter().map(|&delay| each(delay)).sum::<f64>() / 200_000.0;
            // At the shortest gap the packets meet some 7000 teeth, which leaves a standard error of 2% of the deviation.
            assert!((mean_of(&|delay| delay) - 50.0).abs() < 0.06 * deviation, "{fields}");
            assert!(
                (mean_of(&|delay| (delay - 50.0) * (delay - 50.0)).sqrt() / deviation - 1.0).abs() < 0.08,
                "{fields}"
            );
            assert!((mean_of(&|delay| f64::from(delay < 50.0)) - below).abs() < 0.03, "{fields}");
            assert_eq!(is_in_order, !reorders, "{fields}");
        }
    }
}

#[test]
fn a_burst_that_is_a_time_loses_more_packets_in_a_row_at_a_higher_rate() {
    for gap in [1, 4] {
        let mut link = link("rate: 1000Gbit, loss: 20%, burst: 100ms");
        let mut runs = Vec::new();
        let mut run = 0;
        for number in 0..800_000 / gap {
            link.offer(at(number * gap), packet(0, 100));
            if arrivals(&mut link).is_empty() {
                run += gap;
            } else if run > 0 {
                runs.push(std::mem::take(&mut run));
            }
        }
        // There are 1600 outages, so four standard errors are a tenth. The gap hides the few that are shorter.
        let lost = runs.iter().sum::<u64>() as f64;
        assert!(
            (lost / 800_000.0 - 0.2).abs() < 0.02 && (lost / runs.len() as f64 - 100.0).abs() < 12.0,
            "{lost} in {}",
            runs.len()
        );
    }
}
