//! The files that a run has beside its figures: their names, and their entries in the results.

use layercast_model::plan::{DirectionPlan, Plan, ProgramPlan, ReceiverPlan};
use layercast_model::results::{CaptureResult, ProgramResult};
use layercast_model::run_data::Artifacts;
use layercast_model::units::Time;

/// The first direction of each captured link, and its file.
pub fn captured(plan: &Plan) -> impl Iterator<Item = (&DirectionPlan, String)> {
    plan.directions
        .iter()
        .step_by(2)
        .filter(|link| link.capture)
        .map(|link| (link, format!("captures/{}.pcapng", link.link)))
}

pub fn outputs(plan: &Plan, program: &ProgramPlan) -> [String; 2] {
    ["stdout", "stderr"].map(|kind| format!("programs/{}.{}.{kind}", plan.nodes[program.node].name, program.name))
}

/// The paths of a run's captures and programs' outputs, relative to the run's folder.
pub fn files(plan: &Plan) -> Vec<String> {
    let mut files: Vec<String> = captured(plan).map(|(_, file)| file).collect();
    files.extend(plan.programs.iter().flat_map(|program| outputs(plan, program)));
    files
}

pub fn list_captures(plan: &Plan, artifacts: &Artifacts) -> Vec<CaptureResult> {
    let entry = |(link, file): (&DirectionPlan, String)| {
        let capture = artifacts.captures.get(&(link.index / 2));
        let (packets, truncated) =
            capture.map_or((0, false), |capture| (capture.packets.len() as u64, capture.truncated));
        CaptureResult { link: link.link.to_string(), file, packets, truncated }
    };
    captured(plan).map(entry).collect()
}

pub fn list_programs(plan: &Plan, artifacts: &Artifacts) -> Vec<ProgramResult> {
    let nothing = Default::default();
    let entry = |program: &ProgramPlan| {
        let transcript = artifacts.programs.get(&program.index).unwrap_or(&nothing);
        let [stdout, stderr] = outputs(plan, program);
        ProgramResult {
            node: plan.nodes[program.node].name.clone(),
            name: program.name.clone(),
            command: program.command.clone(),
            start_seconds: program.start.as_secs_f64(),
            end_seconds: transcript.ended.map(Time::as_secs_f64),
            exit_code: transcript.exit_code,
            signal: transcript.signal,
            stopped: transcript.stopped,
            stdout,
            stderr,
            truncated: transcript.truncated,
        }
    };
    plan.programs.iter().map(entry).collect()
}

/// The path of a receiver's recording, relative to the run's folder. `None` if the receiver does not record.
pub fn recording(plan: &Plan, receiver: &ReceiverPlan) -> Option<String> {
    let is_layered = receiver.stream.video.as_ref().is_some_and(|clip| clip.gops.is_some());
    video_file(plan, receiver, if is_layered { "webm" } else { "y4m" })
}

/// The path of a receiver's recording as WebM, which browsers play. `None` if the receiver does not record, or this
/// build cannot make WebM.
pub fn webm(plan: &Plan, receiver: &ReceiverPlan) -> Option<String> {
    video_file(plan, receiver, "webm").filter(|_| layercast_video::HAS_VP9)
}

fn video_file(plan: &Plan, receiver: &ReceiverPlan, extension: &str) -> Option<String> {
    receiver.record.then(|| format!("video/{}.{}.{extension}", receiver.stream.name, plan.nodes[receiver.node].name))
}
