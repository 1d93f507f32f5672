//! Membership: the IGMP reports of hosts' kernels, and the grafts, prunes and acknowledgements between nodes.
//! A graft or prune is an IGMPv3 report whose IP identification is its serial number.

use super::packet::IGMP;
use super::{Leb, Packet, take};
use etherparse::checksum::Sum16BitWords;
use std::net::Ipv4Addr;

const V1_REPORT: u8 = 0x12;
const V2_REPORT: u8 = 0x16;
const V2_LEAVE: u8 = 0x17;
const V3_REPORT: u8 = 0x22;
/// The type of an acknowledgement, from those that RFC 3228's registry keeps for experiments.
const ACK: u8 = 0xf0;

// Record types of RFC 3376, section 4.2.12.
const IS_INCLUDE: u8 = 1;
const IS_EXCLUDE: u8 = 2;
const TO_INCLUDE: u8 = 3;
const TO_EXCLUDE: u8 = 4;
const ALLOW: u8 = 5;
const BLOCK: u8 = 6;

const ALL_V3_ROUTERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 22);
const ROUTER_ALERT: [u8; 4] = [148, 4, 0, 0];
/// RFC 4727's option for experiments, with the flag that copies it into fragments.
const LEB_OPTION: u8 = 158;
/// Set in the option's last word if none of the group's receivers counts on the routers' help.
const UNASSISTED: u32 = 1 << 31;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MembershipChange {
    Join(Option<Leb>),
    Leave,
}

/// What a record does with its sources.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FilterEdit {
    Include,
    Exclude,
    Allow,
    Block,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum IgmpMessage {
    /// A join or a leave of a group, for all sources.
    Report {
        group: Ipv4Addr,
        change: MembershipChange,
        serial: u16,
    },
    Sources {
        group: Ipv4Addr,
        edit: FilterEdit,
        sources: Vec<Ipv4Addr>,
        serial: u16,
    },
    Ack {
        group: Ipv4Addr,
        serial: u16,
    },
}

impl IgmpMessage {
    pub(crate) fn to_packet(&self, source: Ipv4Addr) -> Packet {
        let mut options = ROUTER_ALERT.to_vec();
        let (mut message, serial) = match *self {
            Self::Report { group, change, serial } => {
                if let MembershipChange::Join(Some(leb)) = change {
                    options.extend([LEB_OPTION, 12]);
                    options.extend(&leb.bps.to_be_bytes()[2..]);
                    options.extend((leb.epsilon | if leb.is_assisted { 0 } else { UNASSISTED }).to_be_bytes());
                }
                let record = if change == MembershipChange::Leave { TO_INCLUDE } else { TO_EXCLUDE };
                ([&[V3_REPORT, 0, 0, 0, 0, 0, 0, 1, record, 0, 0, 0][..], &group.octets()].concat(), serial)
            }
            Self::Sources { group, edit, ref sources, serial } => {
                let record = [TO_INCLUDE, TO_EXCLUDE, ALLOW, BLOCK][edit as usize];
                let mut message = vec![V3_REPORT, 0, 0, 0, 0, 0, 0, 1, record, 0];
                message.extend((sources.len() as u16).to_be_bytes());
                message.extend([group].iter().chain(sources).flat_map(Ipv4Addr::octets));
                (message, serial)
            }
            Self::Ack { group, serial } => ([[ACK, 0, 0, 0], group.octets()].concat(), serial),
        };
        let checksum = Sum16BitWords::new().add_slice(&message).ones_complement();
        message[2..4].copy_from_slice(&checksum.to_ne_bytes());
        let mut packet = Packet::igmp(source, ALL_V3_ROUTERS, &options, &message);
        packet.set_id(serial);
        packet
    }

    /// All that `packet` says about routable groups, or `None` if it is malformed.
    pub(crate) fn parse(packet: &Packet) -> Option<Vec<Self>> {
        let mut bytes = packet.payload();
        let serial = packet.id();
        if Sum16BitWords::new().add_slice(bytes).ones_complement() != 0 {
            return None;
        }
        let [kind, ..] = take::<4>(&mut bytes)?;
        let word = take::<4>(&mut bytes)?;
        let join = MembershipChange::Join(leb(packet.options()));
        let whole = |group: [u8; 4], change: MembershipChange| Self::Report { group: group.into(), change, serial };
        let mut messages = Vec::new();
        match kind {
            ACK => messages.push(Self::Ack { group: word.into(), serial }),
            V1_REPORT | V2_REPORT => messages.push(whole(word, join)),
            V2_LEAVE => messages.push(whole(word, MembershipChange::Leave)),
            V3_REPORT => {
                for _ in 0..u16::from_be_bytes([word[2], word[3]]) {
                    let ([record, auxiliary, high, low], group) = (take(&mut bytes)?, take(&mut bytes)?);
                    let sources =
                        (0..u16::from_be_bytes([high, low])).map(|_| take::<4>(&mut bytes).map(Ipv4Addr::from));
                    let sources = sources.collect::<Option<Vec<_>>>()?;
                    bytes = bytes.get(4 * usize::from(auxiliary)..)?;
                    let edit = match record {
                        IS_INCLUDE | TO_INCLUDE => FilterEdit::Include,
                        IS_EXCLUDE | TO_EXCLUDE => FilterEdit::Exclude,
                        ALLOW => FilterEdit::Allow,
                        BLOCK => FilterEdit::Block,
                        _ => continue,
                    };
                    messages.push(match edit {
                        FilterEdit::Include if sources.is_empty() => whole(group, MembershipChange::Leave),
                        FilterEdit::Exclude if sources.is_empty() => whole(group, join),
                        _ => Self::Sources { group: group.into(), edit, sources, serial },
                    });
                }
            }
            _ => {}
        }
        Some(messages)
    }
}

#[inline]
pub(crate) fn is_igmp(packet: &Packet) -> bool {
    packet.protocol() == IGMP
}

fn leb(mut options: &[u8]) -> Option<Leb> {
    loop {
        options = match *options {
            [LEB_OPTION, 12, a, b, c, d, e, f, w, x, y, z, ..] => {
                let last = u32::from_be_bytes([w, x, y, z]);
                return Some(Leb {
                    bps: u64::from_be_bytes([0, 0, a, b, c, d, e, f]),
                    epsilon: last & !UNASSISTED,
                    is_assisted: last & UNASSISTED == 0,
                });
            }
            [1, ..] => &options[1..],
            [2..=255, length @ 2..=40, ..] => options.get(length.into()..)?,
            _ => return None,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOST: Ipv4Addr = Ipv4Addr::new(198, 18, 0, 1);
    const GROUP: Ipv4Addr = Ipv4Addr::new(238, 0, 1, 0);

    #[test]
    fn a_graft_carries_its_leb_in_an_ip_option() {
        let change = MembershipChange::Join(Some(Leb { bps: 0x01_3880, epsilon: 7, is_assisted: true }));
        let graft = IgmpMessage::Report { group: GROUP, change, serial: 9 };
        let mut bytes = Vec::new();
        graft.to_packet(HOST).write(&mut bytes);
        assert_eq!(bytes[20..36], [148, 4, 0, 0, 158, 12, 0, 0, 0, 0x01, 0x38, 0x80, 0, 0, 0, 7]);
        assert_eq!(IgmpMessage::parse(&Packet::parse(&bytes).unwrap()), Some(vec![graft]));
    }

    #[test]
    fn a_report_may_hold_several_records_but_no_fewer_than_it_says() {
        // The words sum to 0x20a04, which folds to 0x0a06, whose complement is 0xf5f9.
        let report = [0x22, 0, 0xf5, 0xf9, 0, 0, 0, 2, 4, 0, 0, 0, 238, 0, 2, 2, 3, 0, 0, 0, 238, 0, 3, 0];
        let parse = |bytes: &[u8]| IgmpMessage::parse(&Packet::igmp(HOST, ALL_V3_ROUTERS, &ROUTER_ALERT, bytes));
        let join =
            IgmpMessage::Report { group: [238, 0, 2, 2].into(), change: MembershipChange::Join(None), serial: 0 };
        let leave = IgmpMessage::Report { group: [238, 0, 3, 0].into(), change: MembershipChange::Leave, serial: 0 };
        assert_eq!(parse(&report), Some(vec![join, leave]));

        let mut three = report;
        three[3] = 0xf8;
        three[7] = 3;
        assert_eq!(parse(&three), None);
    }
}
