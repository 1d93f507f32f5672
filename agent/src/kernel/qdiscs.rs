//! A link's conditions and queue as qdiscs. The layouts and numbers are those of Linux's `pkt_sched.h`.

use super::netlink::{Netlink, find_attribute, word_at};
use layercast_dataplane::mechanism::qdisc::{attribute, chance, words};
use layercast_dataplane::wire::GroupId;
use layercast_model::plan::{Conditions, QueuePlan};
use layercast_model::units::{Limit, Rate, Size, Time};
use std::collections::BTreeMap;
use std::io;

const ROOT: u32 = u32::MAX;
/// The handle `1:` of the top qdisc. `CLASS` is its only class, `1:1`, and `BELOW` is the qdisc `2:` in that class.
const TOP: u32 = 0x1_0000;
const CLASS: u32 = 0x1_0001;
const BELOW: u32 = 0x2_0000;
const ETHERNET_HEADER: u32 = 14;

/// How late a token bucket's timer may be. If it is later, the bucket loses tokens that it would have gained.
const TIMER_SLACK: Time = Time::millis(2);

#[derive(Debug, Clone, Default)]
pub(super) struct QdiscStatistics {
    /// The drops of the top qdisc, which include those of the qdisc below it.
    pub drops: u32,
    pub waiting: u32,
    /// The raw statistics that only the lower qdisc, the queue, keeps.
    pub of_queue: Vec<u8>,
}

fn put(
    netlink: &mut Netlink,
    [interface, handle, parent]: [u32; 3],
    kind: &str,
    options: &[u8],
    more: &[u8],
) -> io::Result<()> {
    let name = attribute(libc::TCA_KIND, format!("{kind}\0").as_bytes());
    let body =
        [&words([0, interface, handle, parent, 0]), &name, &attribute(libc::TCA_OPTIONS, options), more].concat();
    netlink.put(libc::RTM_NEWQDISC, &body).map_err(|error| lacking(&format!("sch_{kind}"), &error))
}

/// Says that the kernel lacks or refuses `module`. Every agent meets this error on a kernel without netem, so it is not
/// an `anyhow` error, which would cost each agent a backtrace where those are on.
fn lacking(module: &str, error: &io::Error) -> io::Error {
    io::Error::other(match error.kind() {
        io::ErrorKind::NotFound => format!("this kernel lacks `{module}`; try `sudo modprobe {module}`"),
        _ => format!("the kernel refuses `{module}`: {error}"),
    })
}

/// Sets netem's loss, delay, reordering and duplication on an interface. Kernels before 6.6 ignore the seed.
pub(super) fn set_netem(netlink: &mut Netlink, interface: u32, now: &Conditions, seed: u64) -> io::Result<()> {
    let (runs, reorder) = (now.chances_in_runs(), now.reorder.get());
    let loss = if runs.is_some() { 0 } else { chance(now.lost_share()) };
    let mut options = words([0, i32::MAX as u32, loss, u32::from(reorder > 0.0), chance(now.duplicate_share()), 0]);
    let reordering = 3;
    let loss_model = 5;
    let rate = 6;
    let latency = 10;
    let jitter = 11;
    let seeding = 14;
    let gilbert = 2;
    options.extend(attribute(reordering, &words([chance(reorder), 0])));
    if let Some([begins, goes_on]) = runs {
        options
            .extend(attribute(loss_model, &attribute(gilbert, &words([chance(begins), chance(1.0 - goes_on), 0, 0]))));
    }
    // Any rate makes netem keep the order when the delay falls, and this one takes no time to speak of.
    options.extend(attribute(rate, &words([u32::MAX, 0, 0, 0])));
    for (kind, value) in [(latency, now.delay.as_nanos()), (jitter, 0), (seeding, seed)] {
        options.extend(attribute(kind, &value.to_ne_bytes()));
    }
    put(netlink, [interface, TOP, ROOT], "netem", &options, &[])
}

/// Limits an interface's rate with a token bucket, which counts IP bytes.
pub(super) fn set_rate(netlink: &mut Netlink, interface: u32, rate: Rate, queue: &QueuePlan) -> io::Result<()> {
    let bytes = rate.as_bps().div_ceil(8);
    let ethernet = 1;
    let burst = u32::from(Size::MTU.as_bytes()) + (bytes as f64 * TIMER_SLACK.as_secs_f64()) as u32;
    let limit = match queue.limit {
        Limit::Packets(packets) => packets,
        limit => limit.bytes_at(rate).unwrap_or(0).max(Size::MTU.as_bytes().into()),
    };
    let rate = [&[0, ethernet, 0, 0, 0, 0, 0, 0][..], &words([bytes.try_into().unwrap_or(u32::MAX)])].concat();
    // A change of rate also sets the limit of a FIFO below.
    let parameters = [rate, words([0, 0, 0, limit, 0, 0])].concat();
    let options = [attribute(1, &parameters), attribute(4, &bytes.to_ne_bytes()), attribute(6, &words([burst]))];
    let sizes = attribute(1, &words([0, ETHERNET_HEADER.wrapping_neg(), ethernet.into(), 0, 0, 0]));
    put(netlink, [interface, TOP, ROOT], "tbf", &options.concat(), &attribute(libc::TCA_STAB, &sizes))
}

/// Puts the queue's qdisc below the token bucket. Returns where the qdisc's statistics count its ECN marks.
pub(super) fn set_queue(
    netlink: &mut Netlink,
    interface: u32,
    rate: Rate,
    queue: &QueuePlan,
) -> io::Result<Option<usize>> {
    let qdisc = layercast_dataplane::qdisc_of(queue, rate)
        .map_err(|lack| io::Error::other(format!("a kernel router cannot {lack}")))?;
    put(netlink, [interface, BELOW, CLASS], qdisc.name, &qdisc.options, &[])?;
    let traits = queue.kind.traits();
    if traits.separates_flows && !traits.separates_groups {
        classify_flows(netlink, interface)?;
    }
    Ok(qdisc.marks_at)
}

/// Adds a filter that hashes packets to flow buckets: all groups of a stream share one, and other packets go by their
/// addresses and ports.
fn classify_flows(netlink: &mut Netlink, interface: u32) -> io::Result<()> {
    use libc::{
        BPF_A, BPF_ABS, BPF_ADD, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JMP, BPF_LD, BPF_MISC, BPF_RET, BPF_RSH, BPF_X,
    };
    const MODULO: u32 = 0x90;
    const TO_X: u32 = BPF_MISC;
    let source = ETHERNET_HEADER + 12;
    let destination = ETHERNET_HEADER + 16;
    let ports = ETHERNET_HEADER + 20;
    let program: [(u32, u8, u32); 18] = [
        (BPF_LD | libc::BPF_B | BPF_ABS, 0, destination),
        (BPF_JMP | BPF_JEQ, 5, GroupId::PREFIX),
        (BPF_LD | BPF_ABS, 0, destination),
        (BPF_ALU | BPF_RSH, 0, GroupId::STREAM_FIELD.0),
        (BPF_ALU | BPF_AND, 0, GroupId::STREAM_FIELD.1),
        (BPF_ALU | BPF_ADD, 0, 1),
        (BPF_RET | BPF_A, 0, 0),
        (BPF_LD | BPF_ABS, 0, source),
        (BPF_ALU | libc::BPF_MUL, 0, 0x9e37_79b1),
        (TO_X, 0, 0),
        (BPF_LD | BPF_ABS, 0, destination),
        (BPF_ALU | BPF_ADD | BPF_X, 0, 0),
        (TO_X, 0, 0),
        (BPF_LD | BPF_ABS, 0, ports),
        (BPF_ALU | BPF_ADD | BPF_X, 0, 0),
        (BPF_ALU | MODULO, 0, 64_007),
        (BPF_ALU | BPF_ADD, 0, GroupId::STREAM_FIELD.1 + 2),
        (BPF_RET | BPF_A, 0, 0),
    ];
    let encode = |(code, skip_if_not, value): (u32, u8, u32)| {
        [&(code as u16).to_ne_bytes()[..], &[0, skip_if_not], &words([value])].concat()
    };
    let options = [attribute(4, &(program.len() as u16).to_ne_bytes()), attribute(5, &program.map(encode).concat())];
    let priority_and_protocol = 1 << 16 | u32::from((libc::ETH_P_IP as u16).to_be());
    let head = words([0, interface, 0, BELOW, priority_and_protocol]);
    let body = [head, attribute(libc::TCA_KIND, b"bpf\0"), attribute(libc::TCA_OPTIONS, &options.concat())];
    netlink.put(libc::RTM_NEWTFILTER, &body.concat()).map_err(|error| lacking("cls_bpf", &error))
}

/// Reads the statistics of all qdiscs, keyed by the index of their interface.
pub(super) fn statistics(netlink: &mut Netlink) -> io::Result<BTreeMap<u32, QdiscStatistics>> {
    let mut found: BTreeMap<u32, QdiscStatistics> = BTreeMap::new();
    let mut read = |qdisc: &[u8]| {
        let attributes = qdisc.get(20..)?;
        let statistics = found.entry(word_at(qdisc, 4)?).or_default();
        if word_at(qdisc, 12)? == ROOT {
            let counters = find_attribute(attributes, libc::TCA_STATS)?;
            statistics.drops = word_at(counters, 12)?;
            statistics.waiting = word_at(counters, 28)?;
        } else {
            statistics.of_queue = find_attribute(attributes, libc::TCA_XSTATS)?.into();
        }
        Some(())
    };
    netlink.list(libc::RTM_GETQDISC, &words([0; 5]), |qdisc| _ = read(qdisc))?;
    Ok(found)
}
