//! The one thread that moves the packets of all nodes of a process.
//!
//! A socket keeps the namespace that it was made in, so one thread can serve many nodes. Waking a process costs more
//! than all the rest of a packet's handling, and with one thread the copies of a multicast packet share a wake-up.

use crate::clock::{RunClock, RunStart};
use crate::control_programs::{self, ControlPrograms};
use crate::driver::{Driver, DriverConfig, NodeSnapshot, TOKENS_OF_A_NODE};
use crate::namespaces::NodeNamespace;
use crate::pace::WakePacer;
use crate::sys;
use anyhow::Context;
use layercast_dataplane::TimerQueue;
use layercast_model::units::Time;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags};
use nix::sys::eventfd::{EfdFlags, EventFd};
use std::sync::mpsc;
use std::thread::JoinHandle;
use tokio::sync::mpsc::UnboundedSender;

const ALARM: u64 = u64::MAX;
const STOP: u64 = ALARM - 1;

pub(crate) type Reporter = UnboundedSender<anyhow::Result<NodeSnapshot>>;

/// What the gRPC service asks the I/O thread to do for one node.
pub(crate) enum IoCommand {
    Configure(Box<DriverConfig>),
    /// Gives a node the channel for its reports. The nodes all start once each has had this command.
    Run(Reporter),
}

/// A handle on the I/O thread. Dropping it stops the thread.
pub(crate) struct IoThread {
    commands: Option<mpsc::Sender<(usize, IoCommand)>>,
    stop: EventFd,
    thread: Option<JoinHandle<()>>,
}

impl IoThread {
    pub(crate) fn spawn(size: usize, start: RunStart) -> std::io::Result<Self> {
        let (commands, taken) = mpsc::channel();
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        let stop = EventFd::from_flags(EfdFlags::EFD_CLOEXEC)?;
        epoll.add(&stop, EpollEvent::new(EpollFlags::EPOLLIN, STOP))?;
        let work = move || {
            let mut control_programs = ControlPrograms::default();
            let Some((mut drivers, reporters)) = prepare(size, &taken, &epoll, &mut control_programs) else { return };
            let mut member = 0;
            if let Err(error) = run(&mut drivers, control_programs, &reporters, &epoll, start, &mut member) {
                _ = reporters[member].send(Err(error));
            }
            // The other members' reports must not end before the controller has heard which one failed.
            while taken.recv().is_ok() {}
            close(drivers);
        };
        let thread = std::thread::Builder::new().name("packets".into()).spawn(work)?;
        Ok(Self { commands: Some(commands), stop, thread: Some(thread) })
    }

    /// Sends a command for the node at index `member`, from 0 to below the thread's `size`. Returns whether the thread
    /// is there to take it.
    pub(crate) fn send(&self, member: usize, command: IoCommand) -> bool {
        self.commands.as_ref().is_some_and(|commands| commands.send((member, command)).is_ok())
    }
}

impl Drop for IoThread {
    fn drop(&mut self) {
        self.commands = None;
        _ = self.stop.write(1);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Closes the drivers' packet sockets in parallel, since each close waits some tens of milliseconds for the kernel.
fn close(drivers: Vec<Driver>) {
    std::thread::scope(|scope| {
        for socket in drivers.into_iter().map(Driver::into_socket) {
            _ = std::thread::Builder::new().spawn_scoped(scope, move || drop(socket));
        }
    });
}

fn prepare(
    size: usize,
    commands: &mpsc::Receiver<(usize, IoCommand)>,
    epoll: &Epoll,
    control_programs: &mut ControlPrograms,
) -> Option<(Vec<Driver>, Vec<Reporter>)> {
    let (mut drivers, mut reporters): (Vec<_>, Vec<_>) = (0..size).map(|_| (None, None)).unzip();
    while reporters.iter().any(Option::is_none) {
        match commands.recv().ok()? {
            (member, IoCommand::Configure(configuration)) => {
                let home = NodeNamespace::of(member, size);
                let first_token = member as u64 * TOKENS_OF_A_NODE;
                let opened = home.enter().context("cannot enter the node's network namespace");
                let opened = opened.and_then(|()| Driver::open(&configuration, home, epoll, first_token));
                control_programs.add(member, &configuration.plan, epoll);
                _ = configuration.opened.send(opened.map(|driver| drivers[member].insert(driver).with_netem()));
            }
            (member, IoCommand::Run(reporter)) => reporters[member] = Some(reporter),
        }
    }
    drivers.into_iter().collect::<Option<_>>().zip(reporters.into_iter().collect())
}

/// The event loop, which ends when the controller stops listening. After an error, `member` is the index of the node
/// that was being served.
fn run(
    drivers: &mut [Driver],
    mut control_programs: ControlPrograms,
    reporters: &[Reporter],
    epoll: &Epoll,
    start: RunStart,
    member: &mut usize,
) -> anyhow::Result<()> {
    // A router's late copy makes a receiver late too, so a process of hosts that only receive gets a lower priority.
    if drivers.len() > 1 {
        sys::set_niceness(-10);
        sys::wait_when_woken();
    } else {
        sys::set_niceness(-19);
    }
    // Linux would otherwise add up to 50 µs to each sleep.
    nix::sys::prctl::set_timerslack(1000)?;
    let mut clock = RunClock::from(start)?;
    epoll.add(&clock.alarm, EpollEvent::new(EpollFlags::EPOLLIN, ALARM))?;
    let mut timer_queue = TimerQueue::new(drivers.len());
    let mut events = vec![EpollEvent::empty(); 16 + 2 * drivers.len()];
    let mut awake: Vec<usize> = (0..drivers.len()).collect();
    let mut pace = if drivers.len() > 1 { WakePacer::OF_CROWD } else { WakePacer::OF_ONE };
    loop {
        for next in awake.drain(..) {
            *member = next;
            if let Some(mut snapshot) = drivers[next].turn(&clock)? {
                if control_programs.holds_up_the_end(clock.now()) {
                    snapshot.settled = snapshot.settled.min(control_programs.end - Time::nanos(1));
                }
                if reporters[next].send(Ok(snapshot)).is_err() {
                    return Ok(());
                }
            }
            control_programs.ask(next, &mut drivers[next]);
            timer_queue.set(next, drivers[next].deadline());
        }
        let deadline = timer_queue.deadline().min(control_programs.deadline(clock.now()));
        let count = pace.wait(epoll, &mut clock, deadline, &mut events)?;
        for token in events[..count]
            .iter()
            .map(EpollEvent::data)
            .filter(|token| ![ALARM, control_programs::TOKEN].contains(token))
        {
            if token == STOP {
                return Ok(());
            }
            *member = (token / TOKENS_OF_A_NODE) as usize;
            drivers[*member].on_ready(&clock, token)?;
            awake.push(*member);
        }
        let now = clock.now();
        if let Err((blamed, problem)) = control_programs.tend(now, drivers, &mut awake) {
            *member = blamed;
            anyhow::bail!(problem);
        }
        while let Some((member, _)) = timer_queue.due(now) {
            timer_queue.set(member, Time::NEVER);
            awake.push(member);
        }
        awake.sort_unstable();
        awake.dedup();
    }
}
