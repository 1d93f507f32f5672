//! Keeps the end of what a program prints to standard error, however much that is.

use std::io::Read;
use std::process::ChildStderr;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const MOST_BYTES: usize = 2000;
const MOST_LINES: usize = 10;
/// How long to wait for the last output of a program that has just failed, which may still be on its way.
const PATIENCE: Duration = Duration::from_millis(100);

pub(crate) struct ErrorTail {
    bytes: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
}

impl ErrorTail {
    pub(crate) fn follow(mut pipe: ChildStderr) -> std::io::Result<Self> {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = bytes.clone();
        let read_all = move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = pipe.read(&mut buffer) {
                let mut kept = shared.lock().unwrap_or_else(PoisonError::into_inner);
                kept.extend(&buffer[length.saturating_sub(MOST_BYTES)..length]);
                let excess = kept.len().saturating_sub(MOST_BYTES);
                kept.drain(..excess);
            }
        };
        Ok(Self { bytes, reader: std::thread::Builder::new().name("stderr tail".into()).spawn(read_all)? })
    }

    /// The last lines of the program's standard error, without the characters that would steer a terminal.
    pub(crate) fn lines(&self) -> Vec<String> {
        let began = Instant::now();
        while !self.reader.is_finished() && began.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(2));
        }
        let bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(&bytes);
        let lines: Vec<String> = text.trim_end().lines().map(printable).collect();
        lines[lines.len().saturating_sub(MOST_LINES)..].into()
    }
}

pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}
