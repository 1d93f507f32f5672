//! A whole run: the calling thread's region, and the threads that run the others.

use crate::cut::Threads;
use crate::layout::{Blueprint, Layout};
use crate::post::{Gone, Post, receive_soon};
use crate::region::draft::Draft;
use crate::worker::{Collected, Worker, move_into};
use layercast_dataplane::ProgramQuestion;
use layercast_dataplane::wire::Packet;
use layercast_model::plan::Plan;
use layercast_model::samples::{Captured, Measurements};
use layercast_model::units::Time;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

/// Blueprints go to a thread in bundles of this many, of which only a few may wait.
const BUNDLE: usize = 256;
const WAITING_BUNDLES: usize = 16;

pub struct Simulation {
    worker: Worker,
    helpers: Vec<Helper>,
    has_captures: bool,
}

/// Another thread. Packets and mechanisms cannot leave theirs, so it makes its own nodes. It ends when the orders do.
struct Helper {
    orders: Sender<Order>,
    collected: Receiver<Collected>,
    thread: JoinHandle<Result<(), Gone>>,
}

#[derive(Clone, Copy)]
enum Order {
    Advance(Time),
    Collect(Time),
}

impl Simulation {
    /// The plan must have passed [`crate::check`]. It fails only if a thread cannot be started.
    pub fn new(plan: &Plan, threads: Threads) -> io::Result<Self> {
        let layout = Layout::of(plan, threads);
        let measurements = Arc::default();
        let mut posts = Post::between(layout.cut.regions);
        let mut helpers = Vec::new();
        let mut bundles = Vec::new();
        for (post, region) in posts.drain(1..).zip(1..) {
            let (helper, blueprints) = Helper::start(&layout, region, post, Arc::clone(&measurements))?;
            helpers.push(helper);
            bundles.push((Vec::new(), blueprints));
        }
        let mut draft = Draft::new(layout.size_of(0), layout.batch_times);
        for (node, part) in plan.by_node_abridged().enumerate() {
            let blueprint = layout.blueprint(plan, node, part);
            let Some(helper) = usize::from(layout.cut.region_of[node]).checked_sub(1) else {
                draft.add(blueprint);
                continue;
            };
            let (bundle, blueprints) = &mut bundles[helper];
            bundle.push(blueprint);
            if bundle.len() == BUNDLE {
                // If the thread has ended, the first advance finds out.
                _ = blueprints.send(std::mem::take(bundle));
            }
        }
        for (bundle, blueprints) in bundles {
            _ = blueprints.send(bundle);
        }
        let (region, post, window) = (draft.finish(), posts.remove(0), layout.cut.window);
        let worker = Worker { region, post, window, reached: Time::ZERO, measurements };
        Ok(Self { worker, helpers, has_captures: !plan.can_be_abridged() })
    }

    /// The plan's index of the receiver whose question the clock waits for, and that question.
    pub fn question(&self) -> Option<(usize, &ProgramQuestion)> {
        self.worker.region.question()
    }

    /// Lets the clock go on. An error says what is wrong with the answer.
    pub fn answer(&mut self, line: &str) -> Result<(), String> {
        self.worker.region.answer(line)
    }

    /// Runs everything that is due by `until`, or up to the next [`Simulation::question`].
    pub fn advance(&mut self, until: Time) {
        self.order(Order::Advance(until));
        if self.worker.advance(until).is_err() {
            self.pass_on_panic();
        }
    }

    /// Advances to `now`, and hands a node a packet that the plan knows nothing of: from a port, or from its own stack. The
    /// run must have only one thread.
    pub fn inject(&mut self, now: Time, node: usize, port: Option<usize>, packet: Packet) {
        self.advance(now);
        self.worker.region.inject(now, node, port, packet);
    }

    /// The packets of captured links that have arrived since the last call.
    pub fn take_captured(&mut self) -> Vec<Captured> {
        if self.has_captures { self.worker.region.take_captured().collect() } else { Vec::new() }
    }

    /// Takes the samples after an advance to `now`. Returns the time up to which they are final, which lags while packets
    /// are on their way.
    pub fn collect(&mut self, now: Time) -> Time {
        self.order(Order::Collect(now));
        let Collected { mut settled, mut rationed } = self.worker.collect(now);
        for place in 0..self.helpers.len() {
            let Ok(theirs) = receive_soon(&self.helpers[place].collected) else { self.pass_on_panic() };
            settled = settled.min(theirs.settled);
            rationed.extend(theirs.rationed);
        }
        // Which of them are kept must not depend on how the network was cut.
        rationed.sort_by_key(|sample| sample.subject);
        move_into(&self.worker.measurements, &mut rationed);
        settled
    }

    /// All that has been collected.
    pub fn finish(self) -> Measurements {
        let Self { worker, helpers, .. } = self;
        let measurements = std::mem::take(&mut *worker.measurements.lock().unwrap_or_else(PoisonError::into_inner));
        let threads: Vec<_> = helpers.into_iter().map(|helper| helper.thread).collect();
        drop(worker);
        // The nodes' memory is needed for the results.
        for thread in threads {
            _ = thread.join();
        }
        measurements
    }

    fn order(&self, order: Order) {
        for helper in &self.helpers {
            _ = helper.orders.send(order);
        }
    }

    /// Only a panic, in a mechanism from outside perhaps, ends a helper early. It goes on in this thread, as it would have
    /// without helpers.
    fn pass_on_panic(&mut self) -> ! {
        self.worker.post = Post::between(1).remove(0);
        let threads: Vec<_> = self.helpers.drain(..).map(|helper| helper.thread).collect();
        let cause = threads.into_iter().find_map(|thread| thread.join().err());
        std::panic::resume_unwind(cause.unwrap_or_else(|| Box::new("a thread of the simulation has ended")))
    }
}

impl Helper {
    /// Also returns where its blueprints go. It starts on its orders once that is dropped.
    fn start(
        layout: &Layout,
        region: usize,
        post: Post,
        measurements: Arc<Mutex<Measurements>>,
    ) -> io::Result<(Self, SyncSender<Vec<Blueprint>>)> {
        let (blueprints, bundles) = mpsc::sync_channel::<Vec<Blueprint>>(WAITING_BUNDLES);
        let ((orders, given), (report, collected)) = (mpsc::channel(), mpsc::channel());
        let (size, batch_times, window) = (layout.size_of(region), layout.batch_times, layout.cut.window);
        let work = move || {
            let mut draft = Draft::new(size, batch_times);
            for blueprint in bundles.into_iter().flatten() {
                draft.add(blueprint);
            }
            // If the run has failed to start, some blueprints are missing.
            let mut order = receive_soon(&given)?;
            let mut worker = Worker { region: draft.finish(), post, window, reached: Time::ZERO, measurements };
            loop {
                match order {
                    Order::Advance(until) => worker.advance(until)?,
                    Order::Collect(now) => report.send(worker.collect(now)).map_err(|_| Gone)?,
                }
                order = receive_soon(&given)?;
            }
        };
        let thread = std::thread::Builder::new().name(format!("region {region}")).spawn(work)?;
        Ok((Self { orders, collected, thread }, blueprints))
    }
}
