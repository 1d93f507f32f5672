//! A sender and a receiver over a path with a round trip of 100 ms, no rate limit and chosen losses.

use super::receiver::TcpReceiver;
use super::segment::Segment;
use super::sender::TcpSender;
use layercast_model::random::Seed;
use layercast_model::scenario::Congestion;
use layercast_model::units::{Size, Time};
use std::collections::VecDeque;

const ONE_WAY: Time = Time::millis(50);

/// Each data segment's time of sending in milliseconds, and its number. `lose` is given those and the count so far.
fn transfer(congestion: Congestion, secs: u64, mut lose: impl FnMut(u64, u64, usize) -> bool) -> Vec<(u64, u64)> {
    let mut sender = TcpSender::new(congestion, Time::ZERO, Size::MTU, false, Seed(1));
    sender.write(Time::ZERO, u64::MAX);
    let mut receiver = TcpReceiver::default();
    let mut path = VecDeque::<(Time, Segment)>::new();
    let mut sent = Vec::new();
    loop {
        let now = sender.deadline().min(receiver.deadline()).min(path.front().map_or(Time::NEVER, |(at, _)| *at));
        if now >= Time::secs(secs) {
            return sent;
        }
        let mut out = Vec::new();
        match path.pop_front_if(|(at, _)| *at == now) {
            Some((_, segment @ (Segment::Syn(_) | Segment::Data(..)))) => {
                out.extend(receiver.on_segment(now, &segment))
            }
            Some((_, segment)) => sender.on_segment(now, &segment, &mut |segment| out.push(segment)),
            None if receiver.deadline() == now => out.push(receiver.acknowledge()),
            None => sender.on_timer(now, &mut |segment| out.push(segment)),
        }
        for segment in out {
            if let Segment::Data(_, number, _) = segment {
                let millis = now.as_nanos() / 1_000_000;
                sent.push((millis, number));
                if lose(millis, number, sent.len()) {
                    continue;
                }
            }
            path.push_back((now + ONE_WAY, segment));
        }
    }
}

fn sent_at(sent: &[(u64, u64)], millis: u64) -> usize {
    sent.iter().filter(|(at, _)| *at == millis).count()
}

/// Segments a round trip over the second half of 600 s, when one in `every` is lost.
fn mean_window(congestion: Congestion, every: usize) -> f64 {
    // The first loss comes early, since CUBIC takes many minutes to come down from a long slow start.
    let sent = transfer(congestion, 600, |_, _, count| count % every == 200);
    sent.iter().filter(|(at, _)| *at >= 300_000).count() as f64 / 3000.0
}

#[test]
fn slow_start_doubles_a_window_of_ten() {
    let sent = transfer(Congestion::Reno, 1, |_, _, _| false);
    assert_eq!([100, 200, 300, 400].map(|millis| sent_at(&sent, millis)), [10, 20, 40, 80]);
}

#[test]
fn several_losses_in_a_window_are_each_repaired_once_and_within_a_round_trip() {
    let sent = transfer(Congestion::Reno, 2, |millis, number, _| millis == 200 && [12, 14, 16].contains(&number));
    for number in 10..30 {
        let times: Vec<u64> = sent.iter().filter(|sent| sent.1 == number).map(|sent| sent.0).collect();
        assert_eq!(times, if [12, 14, 16].contains(&number) { vec![200, 300] } else { vec![200] });
    }
}

#[test]
fn a_dead_path_is_probed_and_then_tried_at_doubling_timeouts() {
    let sent = transfer(Congestion::Reno, 5, |_, _, _| true);
    // The probe after two round trips and 2 ms. The timeout is 100 ms + 4 * 50 ms.
    assert_eq!(sent[10..], [(302, 10), (602, 0), (1202, 0), (2402, 0), (4802, 0)]);
}

#[test]
fn reno_follows_the_square_root_law() {
    // Mathis et al., 1997: sqrt(3 / 2p). The formula leaves out the round trip spent in recovery.
    let ratio = mean_window(Congestion::Reno, 1000) / 1500f64.sqrt();
    assert!((0.9..1.1).contains(&ratio), "{ratio}");
}

#[test]
fn cubic_follows_its_response_function() {
    // RFC 9438, table 1: 187 segments at a loss of 1e-4 and 100 ms. The table leaves out fast convergence.
    let ratio = mean_window(Congestion::Cubic, 10_000) / 187.0;
    assert!((0.9..1.1).contains(&ratio), "{ratio}");
}
