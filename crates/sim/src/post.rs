//! How the threads of a run write to each other. A thread that ends, for whatever reason, ends the waits for it.

use layercast_dataplane::wire::SendablePacket;
use layercast_model::units::Time;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

/// To wake a thread takes longer than most waits do, so one looks this often before it goes to sleep.
const LOOKS: u32 = 500;

/// Another thread has ended.
pub(crate) struct Gone;

/// A packet for a link from another region.
pub(crate) struct Delivery {
    pub import: u32,
    pub arrival: Time,
    pub parcel: SendablePacket,
}

/// What a thread tells each other after a window.
struct Letter {
    /// When it next has something to do, or when the first of its deliveries to anyone arrives.
    earliest: Time,
    deliveries: Vec<Delivery>,
}

/// One thread's ends of the channels to all others, by region.
pub(crate) struct Post(Vec<Option<(Sender<Letter>, Receiver<Letter>)>>);

impl Post {
    pub(crate) fn between(regions: usize) -> Vec<Self> {
        let mut all: Vec<Self> = (0..regions).map(|_| Self((0..regions).map(|_| None).collect())).collect();
        for one in 0..regions {
            for other in 0..one {
                let ((to_other, from_one), (to_one, from_other)) = (mpsc::channel(), mpsc::channel());
                all[one].0[other] = Some((to_other, from_other));
                all[other].0[one] = Some((to_one, from_one));
            }
        }
        all
    }

    pub(crate) fn regions(&self) -> usize {
        self.0.len()
    }

    /// Sends each region its deliveries, and hands this one's to `take`. Returns the earliest of all threads' times.
    pub(crate) fn exchange(
        &self,
        deadline: Time,
        by_region: Vec<Vec<Delivery>>,
        mut take: impl FnMut(Delivery),
    ) -> Result<Time, Gone> {
        let mut earliest = by_region.iter().flatten().map(|delivery| delivery.arrival).fold(deadline, Time::min);
        for (ends, deliveries) in self.0.iter().zip(by_region) {
            if let Some((sender, _)) = ends {
                sender.send(Letter { earliest, deliveries }).map_err(|_| Gone)?;
            }
        }
        for (_, receiver) in self.0.iter().flatten() {
            let letter = receive_soon(receiver)?;
            earliest = earliest.min(letter.earliest);
            for delivery in letter.deliveries {
                take(delivery);
            }
        }
        Ok(earliest)
    }
}

pub(crate) fn receive_soon<T>(receiver: &Receiver<T>) -> Result<T, Gone> {
    for _ in 0..LOOKS {
        match receiver.try_recv() {
            Ok(message) => return Ok(message),
            Err(TryRecvError::Empty) => std::thread::yield_now(),
            Err(TryRecvError::Disconnected) => return Err(Gone),
        }
    }
    receiver.recv().map_err(|_| Gone)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_threads_learn_the_earliest_time_until_one_has_ended() {
        let exchange = |post: &Post, millis| post.exchange(Time::millis(millis), vec![vec![], vec![]], drop).ok();
        let [one, other] = <[Post; 2]>::try_from(Post::between(2)).ok().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || assert_eq!(exchange(&other, 3), Some(Time::millis(3))));
            assert_eq!([exchange(&one, 7), exchange(&one, 7)], [Some(Time::millis(3)), None]);
        });
    }
}
