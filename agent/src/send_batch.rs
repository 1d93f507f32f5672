//! Gathers what a socket is to send, so that one system call takes many packets.

use crate::sys::{self, MOST_IN_A_CALL, RawSockaddr};
use std::ops::Range;
use std::os::fd::BorrowedFd;

pub(crate) struct SendBatch<A> {
    bytes: Vec<u8>,
    messages: Vec<(A, Range<usize>)>,
}

impl<A: RawSockaddr> SendBatch<A> {
    pub(crate) fn new() -> Self {
        Self { bytes: Vec::new(), messages: Vec::new() }
    }

    /// Queues a message, whose bytes `write` appends. Returns whether the batch is now full.
    pub(crate) fn push(&mut self, to: A, write: impl FnOnce(&mut Vec<u8>)) -> bool {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.messages.push((to, start..self.bytes.len()));
        self.messages.len() >= MOST_IN_A_CALL
    }

    /// Sends all queued messages, and tells `failed` the index of each that the kernel refuses, in order. A message
    /// gets another try if `was_old_news` says that the refusal may have been about an earlier message.
    pub(crate) fn flush(
        &mut self,
        socket: BorrowedFd,
        mut was_old_news: impl FnMut() -> bool,
        mut failed: impl FnMut(usize),
    ) {
        let mut done = 0;
        let mut retried = None;
        while done < self.messages.len() {
            let rest = self.messages[done..].iter().map(|(to, place)| (to, &self.bytes[place.clone()]));
            match sys::send_many(socket, rest) {
                Ok(sent) => done += sent,
                Err(_) if was_old_news() && retried != Some(done) => retried = Some(done),
                Err(_) => {
                    failed(done);
                    done += 1;
                }
            }
        }
        self.bytes.clear();
        self.messages.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nix::sys::socket::SockaddrIn;
    use std::net::{SocketAddr, UdpSocket};
    use std::os::fd::AsFd;

    #[test]
    fn a_refused_message_is_named_and_holds_up_no_other() {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let SocketAddr::V4(address) = socket.local_addr().unwrap() else { panic!() };
        let mut outbox = SendBatch::<libc::sockaddr_in>::new();
        let mut failed = Vec::new();
        // No datagram holds 70,000 bytes.
        for length in [70_000, 1, 2, 70_000, 3] {
            outbox.push(SockaddrIn::from(address).into(), |bytes| bytes.extend(vec![0; length]));
        }
        outbox.flush(socket.as_fd(), || true, |place| failed.push(place));
        assert_eq!(failed, [0, 3]);
        assert_eq!([(); 3].map(|()| socket.recv(&mut [0; 9]).unwrap()), [1, 2, 3]);
    }
}
