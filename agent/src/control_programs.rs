//! The programs that the controls of a process's nodes ask. Nodes that name the same one share it.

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

/// The token with which any adviser's output wakes the thread.
pub(crate) const TOKEN: u64 = u64::MAX - 2;
/// Less than the controller waits for an agent to be configured.
const LONGEST_START: Duration = Duration::from_secs(45);
/// While a question is open, the time that it has taken is looked at this often.
const LOOK_EVERY: Time = Time::millis(20);
/// How long the end of a run waits for a program whose input has ended.
const GRACE: Time = Time::secs(1);

#[derive(Default)]
pub(crate) struct ControlPrograms {
    running: Vec<Running>,
    /// By a member and a receiver's place on it, that receiver's name and its entry of `running`.
    of_receivers: BTreeMap<(usize, usize), (String, usize)>,
    /// A program that could not start, and the member that needed it. That ends the run as soon as it begins.
    failure: Option<(usize, String)>,
    /// The end of the run, after which nothing is asked.
    pub end: Time,
}

struct Running {
    program: ControlProgram,
    process: ControlProcess,
    /// The first member that needs it.
    member: usize,
    /// In order, each with its member.
    open: VecDeque<(usize, ProgramQuestion)>,
}

impl ControlPrograms {
    /// Starts those of a node that are not running yet, and waits until they have read their greetings.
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
        self.running.push(Running { program: program.clone(), process, member, open: VecDeque::new() });
        Ok(self.running.len() - 1)
    }

    /// Passes on the questions of a member that has just had its turn.
    pub(crate) fn ask(&mut self, member: usize, driver: &mut Driver) {
        for question in driver.questions.drain(..) {
            if let Some((name, entry)) = self.of_receivers.get(&(member, question.receiver)) {
                self.running[*entry].process.ask(name, &question.line);
                self.running[*entry].open.push_back((member, question));
            }
        }
    }

    /// When [`ControlPrograms::tend`] is due, if no program prints before.
    pub(crate) fn deadline(&self, now: Time) -> Time {
        let is_busy = |running: &Running| !running.open.is_empty() || running.process.has_unwritten();
        if self.failure.is_some() {
            now
        } else if self.running.iter().any(is_busy) || (now > self.end && self.holds_up_the_end(now)) {
            now + LOOK_EVERY
        } else {
            Time::NEVER
        }
    }

    /// Whether a program may still be saving its work, or printing a line too many.
    pub(crate) fn holds_up_the_end(&self, now: Time) -> bool {
        now < self.end + GRACE && self.running.iter().any(|running| !running.process.has_finished())
    }

    /// Hands over the answers that have come, and adds their members to those that are `awake`. An error comes with the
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
        for Running { process, open, member: first, .. } in &mut self.running {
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
