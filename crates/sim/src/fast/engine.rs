//! A whole run: the calling thread's region, and the threads that run the others.

use crate::fast::layout::{NodeSetup, ThreadLayout};
use crate::fast::mailbox::{Mailbox, ThreadEnded, spin_then_receive};
use crate::fast::partition::Threads;
use crate::fast::region::builder::RegionBuilder;
use crate::fast::worker::{CollectedSamples, Worker, move_into};
use layercast_dataplane::ProgramQuestion;
use layercast_model::plan::Plan;
use layercast_model::samples::Measurements;
use layercast_model::units::Time;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

/// Node setups go to a thread in bundles of this many.
const BUNDLE: usize = 256;
/// The most bundles that may wait for one thread.
const WAITING_BUNDLES: usize = 16;

pub(crate) struct FastEngine {
    worker: Worker,
    others: Vec<WorkerThread>,
}

/// Another thread. Packets and mechanisms cannot move between threads, so each makes its own nodes. The thread ends
/// when its channel of commands closes.
struct WorkerThread {
    commands: Sender<WorkerCommand>,
    collected: Receiver<CollectedSamples>,
    thread: JoinHandle<Result<(), ThreadEnded>>,
}

#[derive(Clone, Copy)]
enum WorkerCommand {
    Advance(Time),
    Collect(Time),
}

impl FastEngine {
    /// Makes the nodes and starts the threads, and fails only if one cannot be started. The plan must have passed
    /// [`crate::check`].
    pub(crate) fn new(plan: &Plan, threads: Threads) -> io::Result<Self> {
        let layout = ThreadLayout::of(plan, threads);
        let measurements = Arc::default();
        let mut mailboxes = Mailbox::between(layout.partition.regions);
        let mut others = Vec::new();
        let mut bundles = Vec::new();
        for (mailbox, region) in mailboxes.drain(1..).zip(1..) {
            let (other, setups) = WorkerThread::start(&layout, region, mailbox, Arc::clone(&measurements))?;
            others.push(other);
            bundles.push((Vec::new(), setups));
        }
        let mut builder = RegionBuilder::new(layout.size_of(0), layout.batch_times);
        for (node, part) in plan.by_node().enumerate() {
            let setup = layout.setup(plan, node, part);
            let Some(other) = usize::from(layout.partition.region_of[node]).checked_sub(1) else {
                builder.add(setup);
                continue;
            };
            let (bundle, setups) = &mut bundles[other];
            bundle.push(setup);
            if bundle.len() == BUNDLE {
                // If the thread has ended, the first advance finds out.
                _ = setups.send(std::mem::take(bundle));
            }
        }
        for (bundle, setups) in bundles {
            _ = setups.send(bundle);
        }
        let region = builder.finish();
        let mailbox = mailboxes.remove(0);
        let window = layout.partition.window;
        let worker = Worker { region, mailbox, window, reached: Time::ZERO, measurements };
        Ok(Self { worker, others })
    }

    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub(crate) fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        self.worker.region.question()
    }

    /// Lets the clock go on. An error says what is wrong with the answer.
    pub(crate) fn answer(&mut self, line: &str) -> Result<(), String> {
        self.worker.region.answer(line)
    }

    /// Runs everything that is due by `until`, or up to the next [`FastEngine::question`].
    pub(crate) fn advance(&mut self, until: Time) {
        self.command(WorkerCommand::Advance(until));
        if self.worker.advance(until).is_err() {
            self.pass_on_panic();
        }
    }

    /// Takes the samples after an advance to `now`. Returns the time up to which they are final, which lags while packets
    /// are on their way.
    pub(crate) fn collect(&mut self, now: Time) -> Time {
        self.command(WorkerCommand::Collect(now));
        let CollectedSamples { mut settled, mut rationed } = self.worker.collect(now);
        for index in 0..self.others.len() {
            let Ok(theirs) = spin_then_receive(&self.others[index].collected) else { self.pass_on_panic() };
            settled = settled.min(theirs.settled);
            rationed.extend(theirs.rationed);
        }
        // Which of the rationed samples are kept must not depend on how the network was cut.
        rationed.sort_by_key(|sample| sample.subject);
        move_into(&self.worker.measurements, &mut rationed);
        settled
    }

    /// Ends the threads, and returns all samples that have been collected.
    pub(crate) fn finish(self) -> Measurements {
        let Self { worker, others, .. } = self;
        let measurements = std::mem::take(&mut *worker.measurements.lock().unwrap_or_else(PoisonError::into_inner));
        let threads: Vec<_> = others.into_iter().map(|other| other.thread).collect();
        drop(worker);
        // The nodes' memory is needed for the results.
        for thread in threads {
            _ = thread.join();
        }
        measurements
    }

    fn command(&self, command: WorkerCommand) {
        for other in &self.others {
            _ = other.commands.send(command);
        }
    }

    /// Resumes another thread's panic in this thread, as in a run on one thread. Only a panic, perhaps in a mechanism
    /// from outside, ends a worker thread early.
    fn pass_on_panic(&mut self) -> ! {
        self.worker.mailbox = Mailbox::between(1).remove(0);
        let threads: Vec<_> = self.others.drain(..).map(|other| other.thread).collect();
        let cause = threads.into_iter().find_map(|thread| thread.join().err());
        std::panic::resume_unwind(cause.unwrap_or_else(|| Box::new("a thread of the simulation has ended")))
    }
}

impl WorkerThread {
    /// Starts the thread, and also returns the channel for its node setups. The thread takes commands once that channel
    /// is dropped.
    fn start(
        layout: &ThreadLayout,
        region: usize,
        mailbox: Mailbox,
        measurements: Arc<Mutex<Measurements>>,
    ) -> io::Result<(Self, SyncSender<Vec<NodeSetup>>)> {
        let (setups, bundles) = mpsc::sync_channel::<Vec<NodeSetup>>(WAITING_BUNDLES);
        let (commands, given) = mpsc::channel();
        let (report, collected) = mpsc::channel();
        let (size, batch_times, window) = (layout.size_of(region), layout.batch_times, layout.partition.window);
        let work = move || {
            let mut builder = RegionBuilder::new(size, batch_times);
            for setup in bundles.into_iter().flatten() {
                builder.add(setup);
            }
            // If the run has failed to start, some node setups are missing, and the region must not be finished.
            let mut command = spin_then_receive(&given)?;
            let mut worker = Worker { region: builder.finish(), mailbox, window, reached: Time::ZERO, measurements };
            loop {
                match command {
                    WorkerCommand::Advance(until) => worker.advance(until)?,
                    WorkerCommand::Collect(now) => report.send(worker.collect(now)).map_err(|_| ThreadEnded)?,
                }
                command = spin_then_receive(&given)?;
            }
        };
        let thread = std::thread::Builder::new().name(format!("region {region}")).spawn(work)?;
        Ok((Self { commands, collected, thread }, setups))
    }
}
