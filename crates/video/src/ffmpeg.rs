//! Has `ffmpeg` turn any video into 8-bit Y4M.

use crate::VideoError;
use crate::error::unreadable;
use crate::y4m_file::{MOST_FRAMES_A_SECOND, capped, head};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::process::{ChildStdout, Command, Stdio};

const AS_Y4M: [&str; 4] = ["-pix_fmt", "yuv420p", "-f", "yuv4mpegpipe"];
/// The words in ffmpeg's messages that show a damaged file. It reports some kinds of damage only as warnings.
const SIGNS_OF_DAMAGE: [&str; 5] = ["[error]", "[fatal]", "corrupt", "truncat", "premature"];

/// Returns the video, and what ffmpeg says of damage that it read past. `kind` is what the file is, for a message.
pub(crate) fn convert(path: &str, kind: &str) -> Result<(Vec<u8>, Option<String>), VideoError> {
    let mut is_too_fast = false;
    let converted = run(path, kind, &AS_Y4M, |output| {
        let mut output = BufReader::new(output);
        let mut header = Vec::new();
        output.read_until(b'\n', &mut header).map_err(unreadable)?;
        is_too_fast = head(&header).is_some_and(|(_, rate)| rate.per_second() > MOST_FRAMES_A_SECOND);
        if is_too_fast { Ok(header) } else { capped(header.chain(output)) }
    });
    if !is_too_fast {
        return converted;
    }
    // A browser's recording has only times, in milliseconds, and ffmpeg would make a frame of each millisecond.
    let (packets, _) = run(path, kind, &["-c", "copy", "-f", "framecrc"], capped)?;
    let filter = format!("fps={}", mean_rate(&String::from_utf8_lossy(&packets)).unwrap_or(1.0));
    run(path, kind, &[&["-vf", &filter], &AS_Y4M[..]].concat(), capped)
}

/// The mean frames a second, from ffmpeg's list of packets. A rate close to a whole number is rounded to it.
fn mean_rate(packets: &str) -> Option<f64> {
    let (ticks, seconds) = packets.lines().find_map(|line| line.strip_prefix("#tb 0: "))?.split_once('/')?;
    let tick = ticks.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?;
    let times: Vec<i64> = packets.lines().filter_map(|line| line.split(',').nth(2)?.trim().parse().ok()).collect();
    let span = times.iter().max()?.checked_sub(*times.iter().min()?).filter(|&span| span > 0)?;
    let rate = ((times.len() - 1) as f64 / (span as f64 * tick)).max(1.0);
    Some(if (rate / rate.round() - 1.0).abs() < 0.005 { rate.round() } else { (rate * 100.0).round() / 100.0 })
}

fn run(
    path: &str,
    kind: &str,
    output_flags: &[&str],
    read: impl FnOnce(ChildStdout) -> Result<Vec<u8>, VideoError>,
) -> Result<(Vec<u8>, Option<String>), VideoError> {
    let mut complaints = tempfile::tempfile().map_err(unreadable)?;
    // Only the `file` protocol is allowed, so that a playlist cannot make ffmpeg fetch anything.
    let mut ffmpeg = Command::new("ffmpeg")
        .args(["-nostdin", "-v", "level+warning", "-protocol_whitelist", "file", "-i", &format!("file:{path}")])
        .args(["-map", "0:v:0"])
        .args(output_flags)
        .arg("-")
        .stdout(Stdio::piped())
        .stderr(complaints.try_clone().map_err(unreadable)?)
        .spawn()
        .map_err(|error| VideoError {
            cause: format!("{kind} needs `ffmpeg`, which does not start: {error}"),
            hint: "install ffmpeg, or give an 8-bit Y4M file",
        })?;
    // Closing the pipe ends an `ffmpeg` that has more to give.
    let bytes = ffmpeg.stdout.take().map_or(Ok(Vec::new()), read);
    let has_succeeded = ffmpeg.wait().map_err(unreadable)?.success();
    let bytes = bytes?;
    let mut said = Vec::new();
    complaints.rewind().and_then(|()| io::copy(&mut complaints.take(1 << 20), &mut said)).map_err(unreadable)?;
    let said = String::from_utf8_lossy(&said);
    let is_damage = |line: &&str| SIGNS_OF_DAMAGE.iter().any(|sign| line.to_lowercase().contains(sign));
    // Each line begins with tags in brackets, such as its level.
    let complaint =
        said.lines().find(is_damage).map(|line| format!("ffmpeg says: {}", line.rsplit("] ").next().unwrap_or(line)));
    if has_succeeded {
        return Ok((bytes, complaint));
    }
    Err(VideoError { cause: complaint.unwrap_or("ffmpeg has failed".into()), hint: "name a video file" })
}
