//! How the threads of a run write to each other. A thread that ends, for whatever reason, ends the waits for it.

use layercast_dataplane::wire::SendablePacket;
use layercast_model::units::Time;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

/// How often a thread polls a channel before it sleeps. Waking a thread takes longer than most waits do.
const POLLS_BEFORE_SLEEP: u32 = 500;

/// Another thread has ended.
pub(super) struct ThreadEnded;

/// A packet for a link from another region.
pub(super) struct CrossingPacket {
    pub import: u32,
    pub arrival: Time,
    pub packet: SendablePacket,
}

/// What a thread tells each other after a window.
struct WindowMessage {
    /// When the thread next has something to do, or when the first packet that it sends to any region arrives.
    earliest: Time,
    crossings: Vec<CrossingPacket>,
}

/// One thread's ends of the channels to all others, by region.
pub(super) struct Mailbox(Vec<Option<(Sender<WindowMessage>, Receiver<WindowMessage>)>>);

impl Mailbox {
    pub(super) fn between(regions: usize) -> Vec<Self> {
        let mut all: Vec<Self> = (0..regions).map(|_| Self((0..regions).map(|_| None).collect())).collect();
        for one in 0..regions {
            for other in 0..one {
                let (to_other, from_one) = mpsc::channel();
                let (to_one, from_other) = mpsc::channel();
                all[one].0[other] = Some((to_other, from_other));
                all[other].0[one] = Some((to_one, from_one));
            }
        }
        all
    }

    pub(super) fn regions(&self) -> usize {
        self.0.len()
    }

    /// Sends each region its packets, and hands this region's to `take`. Returns the earliest of all threads' times.
    pub(super) fn exchange(
        &self,
        deadline: Time,
        by_region: Vec<Vec<CrossingPacket>>,
        mut take: impl FnMut(CrossingPacket),
    ) -> Result<Time, ThreadEnded> {
        let mut earliest = by_region.iter().flatten().map(|crossing| crossing.arrival).fold(deadline, Time::min);
        for (ends, crossings) in self.0.iter().zip(by_region) {
            if let Some((sender, _)) = ends {
                sender.send(WindowMessage { earliest, crossings }).map_err(|_| ThreadEnded)?;
            }
        }
        for (_, receiver) in self.0.iter().flatten() {
            let message = spin_then_receive(receiver)?;
            earliest = earliest.min(message.earliest);
            for crossing in message.crossings {
                take(crossing);
            }
        }
        Ok(earliest)
    }
}

pub(super) fn spin_then_receive<T>(receiver: &Receiver<T>) -> Result<T, ThreadEnded> {
    for _ in 0..POLLS_BEFORE_SLEEP {
        match receiver.try_recv() {
            Ok(message) => return Ok(message),
            Err(TryRecvError::Empty) => std::thread::yield_now(),
            Err(TryRecvError::Disconnected) => return Err(ThreadEnded),
        }
    }
    receiver.recv().map_err(|_| ThreadEnded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_threads_learn_the_earliest_time_until_one_has_ended() {
        let exchange =
            |mailbox: &Mailbox, millis| mailbox.exchange(Time::millis(millis), vec![vec![], vec![]], drop).ok();
        let [one, other] = <[Mailbox; 2]>::try_from(Mailbox::between(2)).ok().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || assert_eq!(exchange(&other, 3), Some(Time::millis(3))));
            assert_eq!([exchange(&one, 7), exchange(&one, 7)], [Some(Time::millis(3)), None]);
        });
    }
}
