//! The control programs of all nodes in this process. Receivers that name the same program share one instance of it.

use crate::driver::Driver;
use layercast_dataplane::ProgramQuestion;
use layercast_model::mechanism::ControlProgram;
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;
use layercast_processes::{ControlProcess, complaint};
use nix::sys::epoll::{Epoll, EpollEvent, EpollFlags};
use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::time::Duration;

/// The epoll token with which the output of any control program wakes the I/O thread.
pub(crate) const TOKEN: u64 = u64::MAX - 2;
/// The longest wait for a program to start. The controller waits longer than this for an agent to be configured.
const LONGEST_START: Duration = Duration::from_secs(45);
/// How often the timeout is checked while a question is unanswered.
const LOOK_EVERY: Time = Time::millis(20);
/// How long the end of a run waits for a program whose input has ended.
const GRACE: Time = Time::secs(1);

#[derive(Default)]
pub(crate) struct ControlPrograms {
    running: Vec<RunningControlProgram>,
    /// Each receiver's name and its program's index in `running`, keyed by the member (a node of this process) and the
    /// receiver's index on that member.
    of_receivers: BTreeMap<(usize, usize), (String, usize)>,
    /// The member whose program could not start, and the error. This failure ends the run as soon as the run begins.
    failure: Option<(usize, String)>,
    /// The end of the run, after which nothing is asked.
    pub end: Time,
}

struct RunningControlProgram {
    program: ControlProgram,
    process: ControlProcess,
    /// The first member that needs the program.
    member: usize,
    /// The unanswered questions, oldest first, each with the member that asked.
    open: VecDeque<(usize, ProgramQuestion)>,
}

impl ControlPrograms {
    /// Starts those of a node's control programs that are not running yet, and waits until they have read their
    /// greetings.
    pub(crate) fn add(&mut self, member: usize, plan: &NodePlan, epoll: &Epoll) {
        self.end = plan.bins.end();
        for (place, receiver) in plan.receivers.iter().enumerate() {
            let Some(program) = &receiver.control.traits().program else { continue };
            match self.find_or_start(program, member, Path::new(&plan.network.working_directory), epoll) {
                Ok(entry) => {
                    let process = &mut self.running[entry].process;
                    if let Some(line) = layercast_dataplane::queries::greeting(receiver) {
                        process.tell(&line);
                    }
                    if self.running[entry].member == member {
                        self.running[entry].process.wait_until_ready(LONGEST_START);
                    }
                    self.of_receivers.insert((member, place), (receiver.name.to_string(), entry));
                }
                Err(problem) => _ = self.failure.get_or_insert((member, problem)),
            }
        }
    }

    fn find_or_start(
        &mut self,
        program: &ControlProgram,
        member: usize,
        folder: &Path,
        epoll: &Epoll,
    ) -> Result<usize, String> {
        if let Some(entry) = self.running.iter().position(|running| running.program == *program) {
            return Ok(entry);
        }
        let process = ControlProcess::start(program, folder)?;
        let event = EpollEvent::new(EpollFlags::EPOLLIN | EpollFlags::EPOLLET, TOKEN);
        epoll.add(process.output(), event).map_err(|error| error.to_string())?;
        self.running.push(RunningControlProgram { program: program.clone(), process, member, open: VecDeque::new() });
        Ok(self.running.len() - 1)
    }

    /// Sends the questions of a member that has just had its turn to their programs.
    pub(crate) fn ask(&mut self, member: usize, driver: &mut Driver) {
        for question in driver.questions.drain(..) {
            if let Some((name, entry)) = self.of_receivers.get(&(member, question.receiver)) {
                self.running[*entry].process.ask(name, &question.line);
                self.running[*entry].open.push_back((member, question));
            }
        }
    }

    /// When [`ControlPrograms::tend`] is due, unless a program prints something first.
    pub(crate) fn deadline(&self, now: Time) -> Time {
        let is_busy = |running: &RunningControlProgram| !running.open.is_empty() || running.process.has_unwritten();
        if self.failure.is_some() {
            now
        } else if self.running.iter().any(is_busy) || (now > self.end && self.holds_up_the_end(now)) {
            now + LOOK_EVERY
        } else {
            Time::NEVER
        }
    }

    /// Whether the end of the run must wait for a program, which may still be saving its work or printing a line too
    /// many.
    pub(crate) fn holds_up_the_end(&self, now: Time) -> bool {
        now < self.end + GRACE && self.running.iter().any(|running| !running.process.has_finished())
    }

    /// Hands the answers that have arrived to their drivers, and adds those members to `awake`. An error comes with the
    /// member that it concerns.
    pub(crate) fn tend(
        &mut self,
        now: Time,
        drivers: &mut [Driver],
        awake: &mut Vec<usize>,
    ) -> Result<(), (usize, String)> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        let is_over = now > self.end && drivers.iter().all(|driver| driver.has_answers_until(self.end));
        for RunningControlProgram { process, open, member: first, .. } in &mut self.running {
            let blamed = |open: &VecDeque<(usize, ProgramQuestion)>| open.front().map_or(*first, |(member, _)| *member);
            while let Some(line) = process.take_answer().map_err(|problem| (blamed(open), problem))?
                && let Some((member, question)) = open.pop_front()
            {
                let (name, _) = &self.of_receivers[&(member, question.receiver)];
                let answered = drivers[member].on_answer(now, &question, &line);
                answered.map_err(|cause| (member, process.blame(&complaint(name, &line, &cause))))?;
                awake.push(member);
            }
            if is_over {
                process.close_input();
            }
        }
        Ok(())
    }
}
