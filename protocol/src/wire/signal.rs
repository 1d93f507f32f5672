//! RLM's announcements, RALM's notices and SARLM's adaptation, as RTCP application packets (RFC 3550, section 6.7).

use super::adaptation::Adaptation;
use super::{Channel, UDP_OVERHEAD, take};
use std::net::Ipv4Addr;

const APPLICATION: u8 = 204;
const SHARING: u8 = 0x87;
const NAME: [u8; 4] = *b"LCST";
/// The size of the whole IP packet, as in ns-2.
const ANNOUNCEMENT_SIZE: usize = 180;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Signal {
    /// A receiver is trying this layer.
    Announcement(Channel),
    Notice(Notice),
    /// A RALM router is letting layers through a queue that TCP has filled, so some loss is to be expected.
    Sharing(Channel),
    Adaptation(Channel, Adaptation),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Suspend = 1,
    Retry = 2,
    Drop = 3,
}

/// What a router did to a group. It names the packets withheld, so any one copy tells a receiver what is not loss.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Notice {
    pub action: Action,
    pub channel: Channel,
    pub router: Ipv4Addr,
    /// Numbers the router's suspensions. A retry has the number of the suspension that it ends.
    pub round: u32,
    /// The index of the first packet withheld.
    pub from: u64,
    /// For a retry, the index after the last one withheld.
    pub until: u64,
}

impl Signal {
    pub(crate) fn channel(&self) -> Channel {
        match self {
            Self::Announcement(channel)
            | Self::Sharing(channel)
            | Self::Adaptation(channel, _)
            | Self::Notice(Notice { channel, .. }) => *channel,
        }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [[0x80, APPLICATION, 0, 0], self.channel().group().octets(), NAME].concat();
        match self {
            Self::Announcement(_) => bytes.resize(ANNOUNCEMENT_SIZE - UDP_OVERHEAD, 0),
            Self::Sharing(_) => bytes[0] = SHARING,
            Self::Adaptation(_, message) => {
                let subtype = message.write(&mut bytes);
                bytes[0] |= subtype;
            }
            Self::Notice(notice) => {
                bytes[0] |= notice.action as u8;
                bytes.extend(notice.router.octets().into_iter().chain(notice.round.to_be_bytes()));
                bytes.extend([notice.from, notice.until].into_iter().flat_map(u64::to_be_bytes));
            }
        }
        let words = (bytes.len() / 4 - 1) as u16;
        bytes[2..4].copy_from_slice(&words.to_be_bytes());
        bytes
    }

    pub(crate) fn parse(mut bytes: &[u8]) -> Option<Self> {
        let [first, APPLICATION, ..] = take::<4>(&mut bytes)? else { return None };
        let channel = Channel::of(take::<4>(&mut bytes)?.into())?;
        take(&mut bytes).filter(|name| *name == NAME)?;
        let action = match first {
            0x80 => return Some(Self::Announcement(channel)),
            SHARING => return Some(Self::Sharing(channel)),
            0x81 => Action::Suspend,
            0x82 => Action::Retry,
            0x83 => Action::Drop,
            _ => return Some(Self::Adaptation(channel, Adaptation::parse(first.checked_sub(0x80)?, bytes)?)),
        };
        Some(Self::Notice(Notice {
            action,
            channel,
            router: take::<4>(&mut bytes)?.into(),
            round: u32::from_be_bytes(take(&mut bytes)?),
            from: u64::from_be_bytes(take(&mut bytes)?),
            until: u64::from_be_bytes(take(&mut bytes)?),
        }))
    }
}
