//! A process group that ends with this value, and also if this process is killed.

use rustix::process::{Pid, Signal, kill_process_group};
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A shell script that waits until its input closes, which happens however this process ends, and then kills its own
/// process group.
const GUARD: &str = "trap '' INT TERM HUP; read -r line; kill -s KILL 0";

pub(crate) struct ProcessGroup {
    pub child: Child,
    /// The shell that runs `GUARD` and leads the group. An image without a shell has none, and there the pod's end
    /// kills the program.
    guard: Option<Child>,
}

impl ProcessGroup {
    /// Starts `command` in a process group of its own. That also keeps the terminal's Ctrl-C from the program, so that
    /// a run can end in order.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut guard = Command::new("/bin/sh");
        guard.args(["-c", GUARD]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut guard = guard.process_group(0).spawn().ok();
        let leader = guard.as_ref().map_or(0, |guard| guard.id() as i32);
        match command.process_group(leader).spawn() {
            Ok(child) => Ok(Self { child, guard }),
            Err(error) => {
                // Waiting for the guard closes its input, which ends it.
                _ = guard.as_mut().map(Child::wait);
                Err(error)
            }
        }
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        _ = kill_process_group(Pid::from_child(self.guard.as_ref().unwrap_or(&self.child)), Signal::KILL);
        // The program may have left the group.
        _ = self.child.kill();
        _ = self.child.wait();
        _ = self.guard.as_mut().map(Child::wait);
    }
}
