//! A user's program that answers each question with one line. Nothing here blocks for longer than it is told to.
//!
//! Every error is a whole sentence for the results, with the program's name and the end of its standard error.

use crate::error_tail::{ErrorTail, printable};
use crate::group::ProcessGroup;
use layercast_model::mechanism::ControlProgram;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{OFlags, fcntl_setfl};
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

/// The limit on the length of an answer, which is normally some tens of bytes.
const LONGEST_LINE: usize = 1 << 16;
const MOST_QUOTED: usize = 200;
/// How long a program gets to end by itself, once its input or its output has closed.
const GRACE: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_millis(1);

pub struct ControlProcess {
    program: ControlProgram,
    /// The program's standard input, or `None` once that is closed.
    input: Option<ChildStdin>,
    output: ChildStdout,
    errors: ErrorTail,
    /// The input that the pipe has had no room for yet.
    unwritten: VecDeque<u8>,
    /// The output that has been read, but not yet taken as an answer.
    unread: Vec<u8>,
    has_closed_output: bool,
    /// For each question without an answer yet, when it was asked and which receiver it is about.
    open_questions: VecDeque<(Instant, String)>,
    group: ProcessGroup,
}

/// Says that the program answered a `receiver`'s step with a `line` that is wrong for this `cause`.
pub fn complaint(receiver: &str, line: &str, cause: &str) -> String {
    format!("answered a step of {receiver} with {}, but {cause}", quoted(line))
}

fn quoted(line: &str) -> String {
    let shown: String = line.trim_end_matches(['\r', '\n']).chars().take(MOST_QUOTED).collect();
    format!("`{}{}`", printable(&shown), if line.chars().count() > MOST_QUOTED + 2 { "..." } else { "" })
}

impl ControlProcess {
    /// Starts the program in `folder`, or in the working directory if `folder` is empty.
    pub fn start(program: &ControlProgram, folder: &Path) -> Result<Self, String> {
        Self::spawn(program, folder).map_err(|error| {
            let place = if folder == "" { String::new() } else { format!(" in {}", folder.display()) };
            format!("the program {} cannot start{place}: {error}", quoted(&program.command.join(" ")))
        })
    }

    fn spawn(program: &ControlProgram, folder: &Path) -> io::Result<Self> {
        let (file, arguments) = program.command.split_first().ok_or(ErrorKind::InvalidInput)?;
        let mut command = Command::new(if file.contains('/') { folder.join(file) } else { file.into() });
        if folder != "" {
            command.current_dir(folder);
        }
        // Python would otherwise keep its answers in a buffer.
        command.args(arguments).env("PYTHONUNBUFFERED", "1");
        let mut group =
            ProcessGroup::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let child = &mut group.child;
        let (Some(input), Some(output), Some(errors)) = (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(ErrorKind::BrokenPipe.into());
        };
        fcntl_setfl(&input, OFlags::NONBLOCK)?;
        fcntl_setfl(&output, OFlags::NONBLOCK)?;
        Ok(Self {
            program: program.clone(),
            input: Some(input),
            output,
            errors: ErrorTail::follow(errors)?,
            unwritten: VecDeque::new(),
            unread: Vec::new(),
            has_closed_output: false,
            open_questions: VecDeque::new(),
            group,
        })
    }

    /// Sends a line that has no answer.
    pub fn tell(&mut self, line: &str) {
        self.unwritten.extend(line.as_bytes());
        self.unwritten.push_back(b'\n');
        self.write();
    }

    /// Sends a line about `receiver`. Answers come in the order of the questions.
    pub fn ask(&mut self, receiver: &str, line: &str) {
        self.open_questions.push_back((Instant::now(), receiver.into()));
        self.tell(line);
    }

    /// The answer to the oldest open question, if it has come.
    pub fn take_answer(&mut self) -> Result<Option<String>, String> {
        self.write();
        if !self.unread.contains(&b'\n') {
            self.read();
        }
        if let Some(end) = self.unread.iter().position(|&byte| byte == b'\n') {
            let line = String::from_utf8_lossy(&self.unread[..end]).into_owned();
            self.unread.drain(..=end);
            return match self.open_questions.pop_front() {
                Some(_) => Ok(Some(line)),
                None => Err(self.blame(&format!("printed {} when no step was waiting for an answer", quoted(&line)))),
            };
        }
        let partial = || quoted(&String::from_utf8_lossy(&self.unread));
        if self.unread.len() > LONGEST_LINE {
            return Err(
                self.blame(&format!("printed over {LONGEST_LINE} bytes without a line feed, from {}", partial()))
            );
        }
        let Some((asked, receiver)) = self.open_questions.front() else { return Ok(None) };
        let printed = if self.unread.is_empty() { String::new() } else { format!(", after printing {}", partial()) };
        let receiver = receiver.clone();
        if self.has_closed_output {
            let end = self.wait_for_end().map_or("closed its output".into(), |status| format!("ended with {status}"));
            return Err(self.blame(&format!("{end} before it answered a step of {receiver}{printed}")));
        }
        if asked.elapsed() > Duration::from(self.program.timeout) {
            let timeout = self.program.timeout;
            return Err(self.blame(&format!(
                "gave no answer to a step of {receiver} within {timeout}{printed}; end each answer with a line feed and \
                 flush it, or raise `timeout`"
            )));
        }
        Ok(None)
    }

    /// Waits until the program has printed something or has room for more input, for at most `most`.
    pub fn wait(&self, most: Duration) {
        let mut pipes = vec![PollFd::new(&self.output, PollFlags::IN)];
        if let Some(input) = self.input.as_ref().filter(|_| self.has_unwritten()) {
            pipes.push(PollFd::new(input, PollFlags::OUT));
        }
        _ = poll(&mut pipes, Timespec::try_from(most).ok().as_ref());
    }

    /// Waits until the program has read all that it was told, and so has got through its imports.
    pub fn wait_until_ready(&mut self, most: Duration) {
        let began = Instant::now();
        while began.elapsed() < most.min(self.program.timeout.into()) && matches!(self.group.child.try_wait(), Ok(None))
        {
            self.write();
            let in_pipe = self.input.as_ref().and_then(|input| rustix::io::ioctl_fionread(input).ok());
            if !self.has_unwritten() && in_pipe.unwrap_or(0) == 0 {
                return;
            }
            std::thread::sleep(LOOK_EVERY);
        }
    }

    /// The program's standard output, which becomes readable when the program prints.
    pub fn output(&self) -> BorrowedFd<'_> {
        self.output.as_fd()
    }

    /// Whether some lines wait for room in the pipe.
    pub fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Closes the program's input, after which the program should end by itself.
    pub fn close_input(&mut self) {
        self.input = None;
        self.unwritten.clear();
    }

    /// Whether the program's input has been closed, and the program has closed its output too.
    pub fn has_finished(&self) -> bool {
        self.input.is_none() && self.has_closed_output
    }

    /// Closes the program's input and gives it a moment to end. Any line that is left is an error, since a line too
    /// many may have put every answer one step behind.
    pub fn finish(mut self) -> Result<(), String> {
        self.close_input();
        let began = Instant::now();
        loop {
            self.take_answer()?;
            if self.has_closed_output || began.elapsed() > GRACE {
                return Ok(());
            }
            self.wait(GRACE.saturating_sub(began.elapsed()));
        }
    }

    /// The sentence that says that the program did `what`.
    pub fn blame(&self, what: &str) -> String {
        let mut sentence = format!("the program {} {what}", quoted(&self.program.command.join(" ")));
        let tail = self.errors.lines();
        if !tail.is_empty() {
            sentence += &format!("; its standard error ends with:\n    {}", tail.join("\n    "));
        }
        sentence
    }

    fn write(&mut self) {
        while let Some(input) = self.input.as_mut().filter(|_| !self.unwritten.is_empty()) {
            match input.write(self.unwritten.make_contiguous()) {
                Ok(written) => _ = self.unwritten.drain(..written),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => return,
                // The program has stopped reading. That is reported when it fails to give its next answer.
                Err(_) => self.unwritten.clear(),
            }
        }
    }

    /// Reads up to the end of a line, or until there is nothing more or far too much.
    fn read(&mut self) {
        let mut buffer = [0; 4096];
        while self.unread.len() <= LONGEST_LINE {
            match self.output.read(&mut buffer) {
                Ok(length @ 1..) => {
                    self.unread.extend(&buffer[..length]);
                    if buffer[..length].contains(&b'\n') {
                        return;
                    }
                }
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => return,
                Ok(0) | Err(_) => {
                    self.has_closed_output = true;
                    return;
                }
            }
        }
    }

    fn wait_for_end(&mut self) -> Option<std::process::ExitStatus> {
        let began = Instant::now();
        while began.elapsed() < GRACE {
            if let Ok(Some(status)) = self.group.child.try_wait() {
                return Some(status);
            }
            std::thread::sleep(LOOK_EVERY);
        }
        None
    }
}
