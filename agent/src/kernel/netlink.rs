//! Hand-written route netlink, since no crate has types for qdiscs. Its calls block, so the I/O thread can use it.

use socket2::{Domain, Socket, Type};
use std::io::{self, Read};

const HEADER: usize = 16;
const CREATE_OR_REPLACE: u16 = (libc::NLM_F_CREATE | libc::NLM_F_REPLACE) as u16;

pub(super) struct Netlink {
    socket: Socket,
    buffer: Vec<u8>,
}

pub(super) fn find_attribute(mut attributes: &[u8], kind: u16) -> Option<&[u8]> {
    loop {
        let [a, b, c, d] = *attributes.first_chunk()?;
        let length = usize::from(u16::from_ne_bytes([a, b])).max(4);
        if u16::from_ne_bytes([c, d]) == kind {
            return attributes.get(4..length);
        }
        attributes = attributes.get(length.next_multiple_of(4)..)?;
    }
}

pub(super) fn word_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

impl Netlink {
    pub(super) fn open() -> io::Result<Self> {
        Ok(Self { socket: Socket::new(Domain::from(libc::AF_NETLINK), Type::RAW, None)?, buffer: vec![0; 65_536] })
    }

    /// Sends a request that creates or replaces a kernel object, such as a qdisc or a route.
    pub(super) fn put(&mut self, kind: u16, body: &[u8]) -> io::Result<()> {
        self.exchange(kind, CREATE_OR_REPLACE | libc::NLM_F_ACK as u16, body, |_| {})
    }

    pub(super) fn delete(&mut self, kind: u16, body: &[u8]) -> io::Result<()> {
        self.exchange(kind, libc::NLM_F_ACK as u16, body, |_| {})
    }

    pub(super) fn list(&mut self, kind: u16, body: &[u8], each: impl FnMut(&[u8])) -> io::Result<()> {
        self.exchange(kind, libc::NLM_F_DUMP as u16, body, each)
    }

    fn exchange(&mut self, kind: u16, flags: u16, body: &[u8], mut each: impl FnMut(&[u8])) -> io::Result<()> {
        let length = (HEADER + body.len()) as u32;
        let flags = flags | libc::NLM_F_REQUEST as u16;
        self.socket
            .send(&[&length.to_ne_bytes()[..], &kind.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], body].concat())?;
        loop {
            let read = (&self.socket).read(&mut self.buffer)?;
            let mut rest = &self.buffer[..read];
            while let Some(length) = word_at(rest, 0).map(|length| length as usize) {
                let body = rest.get(HEADER..length).ok_or(io::ErrorKind::InvalidData)?;
                match (i32::from(u16::from_ne_bytes([rest[4], rest[5]])), word_at(body, 0).unwrap_or(0) as i32) {
                    (libc::NLMSG_ERROR | libc::NLMSG_DONE, 0..) => return Ok(()),
                    (libc::NLMSG_ERROR | libc::NLMSG_DONE, error) => return Err(io::Error::from_raw_os_error(-error)),
                    _ => each(body),
                }
                rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
            }
        }
    }
}
