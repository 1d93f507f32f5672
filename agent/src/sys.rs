//! The system calls that no crate wraps safely. This is the only module with `unsafe`.
#![allow(unsafe_code)]

use socket2::{Domain, SockFilter, Socket, Type};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::atomic::{AtomicU32, Ordering};

/// The bytes of a slot of the receive ring, which holds the kernel's header and a full Ethernet frame.
const FRAME: usize = 2048;
/// The bytes of a block of the receive ring, a multiple of every page size in use.
const BLOCK: usize = 65_536;
const ETHTOOL_SET_TX_CHECKSUM: u32 = 0x17;
/// The most messages in one system call. A call costs about as much as one packet's way through the kernel, so more
/// would gain little.
pub(crate) const MOST_IN_A_CALL: usize = 32;

/// A `sockaddr` of some family.
pub(crate) trait RawSockaddr: Copy {}
impl RawSockaddr for libc::sockaddr_ll {}
impl RawSockaddr for libc::sockaddr_in {}

/// A packet socket for IPv4 on all interfaces. It receives into a ring, whose size, unlike a socket buffer's, needs
/// no privilege outside the namespace.
pub(crate) struct PacketSocket {
    socket: Socket,
    ring: *mut u8,
    frames: usize,
    next: usize,
}

impl PacketSocket {
    pub(crate) fn open(frames: usize, filter: &[SockFilter], through_qdiscs: bool) -> io::Result<Self> {
        let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        let frames = frames.next_multiple_of(BLOCK / FRAME);
        let layout = libc::tpacket_req {
            tp_block_size: BLOCK as u32,
            tp_block_nr: (frames * FRAME / BLOCK) as u32,
            tp_frame_size: FRAME as u32,
            tp_frame_nr: frames as u32,
        };
        socket.attach_filter(filter)?;
        set_packet_option(&socket, libc::PACKET_QDISC_BYPASS, &libc::c_int::from(!through_qdiscs))?;
        set_packet_option(&socket, libc::PACKET_VERSION, &(libc::tpacket_versions::TPACKET_V2 as libc::c_int))?;
        set_packet_option(&socket, libc::PACKET_RX_RING, &layout)?;
        let fd = socket.as_raw_fd();
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let address = link_address(0);
        // SAFETY: the address is as long as stated.
        check(unsafe { libc::bind(fd, (&raw const address).cast(), size_of_val(&address) as u32) })?;
        // SAFETY: a new mapping, at a place that the kernel picks, aliases nothing.
        match unsafe { libc::mmap(std::ptr::null_mut(), frames * FRAME, access, libc::MAP_SHARED, fd, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            ring => Ok(Self { socket, ring: ring.cast(), frames, next: 0 }),
        }
    }

    /// Shows the next frame and the index of its interface to `read`, if one is waiting.
    pub(crate) fn receive<T>(&mut self, read: impl FnOnce(u32, &[u8]) -> T) -> Option<T> {
        let start = self.ring.wrapping_add(self.next * FRAME);
        // SAFETY: each frame of the mapping is aligned, and begins with a status word that the kernel sets atomically.
        let status = unsafe { AtomicU32::from_ptr(start.cast()) };
        if status.load(Ordering::Acquire) & libc::TP_STATUS_USER == 0 {
            return None;
        }
        // SAFETY: the frame is ours until the status is reset. It holds a header, an address and then the packet.
        let (header, address, frame) = unsafe {
            let address = start.add(libc::TPACKET2_HDRLEN - size_of::<libc::sockaddr_ll>());
            let frame = std::slice::from_raw_parts(start, FRAME);
            (start.cast::<libc::tpacket2_hdr>().read(), address.cast::<libc::sockaddr_ll>().read(), frame)
        };
        let bytes = frame.get(header.tp_mac.into()..).and_then(|rest| rest.get(..header.tp_snaplen as usize));
        let result = read(address.sll_ifindex as u32, bytes.unwrap_or_default());
        status.store(libc::TP_STATUS_KERNEL, Ordering::Release);
        self.next = (self.next + 1) % self.frames;
        Some(result)
    }

    /// The frames that found the ring full since the last call.
    pub(crate) fn take_drops(&self) -> io::Result<u64> {
        read_counters(&self.socket, libc::SOL_PACKET, libc::PACKET_STATISTICS).map(|[_, drops]| drops.into())
    }
}

// SAFETY: the mapping is this value's alone, and any thread may read or unmap it.
unsafe impl Send for PacketSocket {}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Drop for PacketSocket {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `open` made, and no borrow of it outlives `receive`.
        unsafe { libc::munmap(self.ring.cast(), self.frames * FRAME) };
    }
}

/// Sends up to [`MOST_IN_A_CALL`] of `messages`, and returns how many. An error is always about the first message.
pub(crate) fn send_many<'a, A: RawSockaddr + 'a>(
    socket: BorrowedFd,
    messages: impl Iterator<Item = (&'a A, &'a [u8])>,
) -> io::Result<usize> {
    let mut parts = [const { MaybeUninit::<libc::iovec>::uninit() }; MOST_IN_A_CALL];
    let mut headers = [const { MaybeUninit::<libc::mmsghdr>::uninit() }; MOST_IN_A_CALL];
    let mut count = 0;
    for ((header, part), (to, bytes)) in headers.iter_mut().zip(&mut parts).zip(messages) {
        let message = &mut header.write(blank_header()).msg_hdr;
        message.msg_name = std::ptr::from_ref(to).cast_mut().cast();
        message.msg_namelen = size_of::<A>() as u32;
        message.msg_iov = part.write(libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() });
        message.msg_iovlen = 1;
        count += 1;
    }
    // SAFETY: the first `count` headers are written. What they point to outlives the call, which only reads it.
    let sent = unsafe { libc::sendmmsg(socket.as_raw_fd(), headers.as_mut_ptr().cast(), count, 0) };
    check(sent).map(|()| sent as usize)
}

fn blank_header() -> libc::mmsghdr {
    // SAFETY: zeros are a message with no address and no bytes.
    unsafe { std::mem::zeroed() }
}

/// All datagrams so far that found the socket's buffer full.
pub(crate) fn socket_drops(socket: &Socket) -> io::Result<u64> {
    const DROPS: usize = libc::SK_MEMINFO_DROPS as usize;
    read_counters::<{ DROPS + 1 }>(socket, libc::SOL_SOCKET, libc::SO_MEMINFO).map(|counters| counters[DROPS].into())
}

/// Makes the kernel finish checksums itself, which also turns segmentation offload off.
pub(crate) fn disable_offloads(interface: &str) -> io::Result<()> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    let mut command = [ETHTOOL_SET_TX_CHECKSUM, 0];
    let mut name = [0; libc::IFNAMSIZ];
    for (slot, byte) in name.iter_mut().take(libc::IFNAMSIZ - 1).zip(interface.bytes()) {
        *slot = byte as libc::c_char;
    }
    let mut request = libc::ifreq {
        ifr_name: name,
        ifr_ifru: libc::__c_anonymous_ifr_ifru { ifru_data: command.as_mut_ptr().cast() },
    };
    // SAFETY: the request points to an `ethtool_value`, which is two words, and both outlive the call.
    check(unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) })
}

/// Lets the calling thread run ahead of ordinary work, if the user may. Without it, lateness is merely likelier.
pub(crate) fn set_niceness(niceness: libc::c_int) {
    // SAFETY: the call takes no pointers.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, niceness) };
}

/// Keeps the calling thread from preempting the thread that wakes it, which may have more packets for it.
pub(crate) fn wait_when_woken() {
    // SAFETY: zeros are valid parameters, and the kernel only reads them.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed()) };
}

pub(crate) fn set_ip_option(socket: &Socket, name: libc::c_int, value: &[u8]) -> io::Result<()> {
    // SAFETY: the kernel only reads the value, which is as long as stated, and no IP option holds a pointer.
    check(unsafe {
        libc::setsockopt(socket.as_raw_fd(), libc::IPPROTO_IP, name, value.as_ptr().cast(), value.len() as u32)
    })
}

pub(crate) fn link_address(interface: u32) -> libc::sockaddr_ll {
    libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: (libc::ETH_P_IP as u16).to_be(),
        sll_ifindex: interface as libc::c_int,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    }
}

fn set_packet_option<T>(socket: &Socket, name: libc::c_int, value: &T) -> io::Result<()> {
    let pointer = std::ptr::from_ref(value).cast();
    // SAFETY: the kernel only reads the value, which is as long as stated.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), libc::SOL_PACKET, name, pointer, size_of::<T>() as u32) })
}

fn read_counters<const N: usize>(socket: &Socket, level: libc::c_int, name: libc::c_int) -> io::Result<[u32; N]> {
    let mut counters = [0; N];
    let mut length = size_of_val(&counters) as libc::socklen_t;
    // SAFETY: the kernel writes at most `length` bytes, and any bytes make valid counters.
    check(unsafe { libc::getsockopt(socket.as_raw_fd(), level, name, counters.as_mut_ptr().cast(), &raw mut length) })?;
    Ok(counters)
}

fn check(result: libc::c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
