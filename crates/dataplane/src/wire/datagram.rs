//! Tells apart the kinds of datagram that come to the media port.

use super::request::UnicastRequest;
use super::signal::Signal;
use super::{GroupId, media};

/// The parsed payload of a datagram that belongs to a stream.
pub(crate) enum Datagram<'a> {
    /// A source packet or parity, with its shard.
    Media(media::Header, &'a [u8]),
    BareParity(media::BareParity<'a>),
    Signal(Signal),
    Request(UnicastRequest),
}

impl<'a> Datagram<'a> {
    /// `None` for a payload of none of these kinds.
    pub(crate) fn parse(payload: &'a [u8]) -> Option<Self> {
        if let Some((header, shard)) = media::Header::parse(payload) {
            Some(Self::Media(header, shard))
        } else if let Some(parity) = media::BareParity::parse(payload) {
            Some(Self::BareParity(parity))
        } else if let Some(signal) = Signal::parse(payload) {
            Some(Self::Signal(signal))
        } else {
            UnicastRequest::parse(payload).map(Self::Request)
        }
    }

    /// The group that the datagram belongs to, or is about.
    #[inline(always)]
    pub(crate) fn group_id(&self) -> GroupId {
        match self {
            Self::Media(header, _) => header.group_id,
            Self::BareParity(parity) => parity.group_id,
            Self::Signal(signal) => signal.group_id(),
            Self::Request(request) => request.group_id,
        }
    }
}
