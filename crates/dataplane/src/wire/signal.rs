//! What senders, receivers and routers tell each other, as RTCP application packets (RFC 3550, section 6.7).

use super::{GroupId, UDP_OVERHEAD, take};
use std::net::Ipv4Addr;

/// The first byte has RTCP's version in its highest bits, and the subtype in its lowest.
const VERSION_2: u8 = 0x80;
const SUBTYPES: u8 = 0x1f;
const APPLICATION: u8 = 204;
const NAME: [u8; 4] = *b"LCST";

// The subtypes, beside those of an `Action`.
const ANNOUNCEMENT: u8 = 0;
const RATES: u8 = 4;
const SHARING: u8 = 7;

/// The size of an announcement's whole IP packet, as in ns-2.
const ANNOUNCEMENT_SIZE: usize = 180;
/// No layer has had more packets than this, and every count up to it is exact as a real number.
const MOST_SLOTS: f64 = 1e15;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Signal {
    /// A receiver is trying this layer.
    Announcement(GroupId),
    Notice(Notice),
    /// A router is letting layers through a queue that TCP has filled, so some loss is to be expected.
    Sharing(GroupId),
    /// The sender's layers during one round.
    Rates {
        session: GroupId,
        round: u32,
        layers: Vec<AnnouncedLayer>,
    },
    /// A message between the parts of a mechanism.
    Message(GroupId, Message),
}

/// What a router does to a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Stops forwarding the group for a time.
    Suspend = 1,
    /// Forwards the group again.
    Retry = 2,
    /// Forgets the group's members.
    Drop = 3,
}

/// What a router did to a group. It names the packets withheld, so any one copy tells a receiver what is not loss.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Notice {
    pub action: Action,
    pub group_id: GroupId,
    pub router: Ipv4Addr,
    /// Numbers the router's suspensions. A retry has the number of the suspension that it ends.
    pub round: u32,
    /// The index of the first packet withheld.
    pub from: u64,
    /// For a retry, the index after the last one withheld.
    pub until: u64,
}

/// One layer during one round.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AnnouncedLayer {
    /// The layer's packet slots before the round.
    pub slot: f64,
    pub bps: u64,
    /// The repair groups in use.
    pub groups: u8,
}

/// What the parts of a mechanism send each other. It crosses the emulated links, and can be lost.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// RTCP's subtype, from 8 to 31. The lower ones are taken.
    pub subtype: u8,
    /// The message's bytes, which arrive padded with zeros up to a multiple of four.
    pub body: Vec<u8>,
}

impl Signal {
    pub(crate) fn group_id(&self) -> GroupId {
        match self {
            Self::Announcement(group_id)
            | Self::Sharing(group_id)
            | Self::Rates { session: group_id, .. }
            | Self::Message(group_id, _)
            | Self::Notice(Notice { group_id, .. }) => *group_id,
        }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [[0, APPLICATION, 0, 0], self.group_id().address().octets(), NAME].concat();
        let subtype = match self {
            Self::Announcement(_) => {
                bytes.resize(ANNOUNCEMENT_SIZE - UDP_OVERHEAD, 0);
                ANNOUNCEMENT
            }
            Self::Sharing(_) => SHARING,
            Self::Rates { round, layers, .. } => {
                bytes.extend(round.to_be_bytes());
                for layer in layers {
                    bytes.extend(layer.slot.to_be_bytes());
                    bytes.extend((layer.bps << 8 | u64::from(layer.groups)).to_be_bytes());
                }
                RATES
            }
            Self::Message(_, message) => {
                bytes.extend(&message.body);
                bytes.resize(bytes.len().next_multiple_of(4), 0);
                message.subtype & SUBTYPES
            }
            Self::Notice(notice) => {
                bytes.extend(notice.router.octets());
                bytes.extend(notice.round.to_be_bytes());
                bytes.extend(notice.from.to_be_bytes());
                bytes.extend(notice.until.to_be_bytes());
                notice.action as u8
            }
        };
        bytes[0] = VERSION_2 | subtype;
        let words = (bytes.len() / 4 - 1) as u16;
        bytes[2..4].copy_from_slice(&words.to_be_bytes());
        bytes
    }

    /// Whether `bytes` begin as an announcement does, so that they cannot be any other signal.
    #[inline]
    pub(crate) fn is_announcement(bytes: &[u8]) -> bool {
        bytes.starts_with(&[VERSION_2 | ANNOUNCEMENT, APPLICATION])
    }

    pub(crate) fn parse(mut bytes: &[u8]) -> Option<Self> {
        let [first, APPLICATION, ..] = take::<4>(&mut bytes)? else { return None };
        let group_id = GroupId::of(take::<4>(&mut bytes)?.into())?;
        if take(&mut bytes)? != NAME || first & !SUBTYPES != VERSION_2 {
            return None;
        }
        let subtype = first & SUBTYPES;
        if let Some(action) = [Action::Suspend, Action::Retry, Action::Drop].into_iter().find(|&a| a as u8 == subtype) {
            return parse_notice(action, group_id, bytes).map(Self::Notice);
        }
        match subtype {
            ANNOUNCEMENT => Some(Self::Announcement(group_id)),
            SHARING => Some(Self::Sharing(group_id)),
            RATES => parse_rates(group_id, bytes),
            _ => Some(Self::Message(group_id, Message { subtype, body: bytes.into() })),
        }
    }
}

fn parse_notice(action: Action, group_id: GroupId, mut bytes: &[u8]) -> Option<Notice> {
    Some(Notice {
        action,
        group_id,
        router: take::<4>(&mut bytes)?.into(),
        round: u32::from_be_bytes(take(&mut bytes)?),
        from: u64::from_be_bytes(take(&mut bytes)?),
        until: u64::from_be_bytes(take(&mut bytes)?),
    })
}

fn parse_rates(session: GroupId, mut bytes: &[u8]) -> Option<Signal> {
    let round = u32::from_be_bytes(take(&mut bytes)?);
    let mut layers = Vec::new();
    while let Some((slot, rest)) = take(&mut bytes).zip(take(&mut bytes)) {
        let rest = u64::from_be_bytes(rest);
        let layer = AnnouncedLayer { slot: f64::from_be_bytes(slot), bps: rest >> 8, groups: rest as u8 };
        if layer.bps == 0 || !(0.0..=MOST_SLOTS).contains(&layer.slot) {
            return None;
        }
        layers.push(layer);
    }
    Some(Signal::Rates { session, round, layers })
}
