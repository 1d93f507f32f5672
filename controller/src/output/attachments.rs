//! The files of a run's programs and captures.

use super::folder::write_file;
use crate::backend::Records;
use layercast_model::plan::{Direction, Plan, Program};
use layercast_model::results::{CaptureResult, ProgramResult};
use layercast_model::units::Time;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use std::io::Write;
use std::path::Path;

/// The first direction of each captured link, and its file.
fn captured(plan: &Plan) -> impl Iterator<Item = (&Direction, String)> {
    plan.directions
        .iter()
        .step_by(2)
        .filter(|link| link.capture)
        .map(|link| (link, format!("captures/{}.pcapng", link.link)))
}

fn outputs(plan: &Plan, program: &Program) -> [String; 2] {
    ["stdout", "stderr"].map(|kind| format!("programs/{}.{}.{kind}", plan.nodes[program.node].name, program.name))
}

/// Relative to the run's folder.
pub(super) fn files(plan: &Plan) -> Vec<String> {
    let mut files: Vec<String> = captured(plan).map(|(_, file)| file).collect();
    files.extend(plan.programs.iter().flat_map(|program| outputs(plan, program)));
    files
}

pub(crate) fn list_captures(plan: &Plan, records: &Records) -> Vec<CaptureResult> {
    let entry = |(link, file): (&Direction, String)| {
        let capture = records.captures.get(&(link.index / 2));
        let (packets, truncated) =
            capture.map_or((0, false), |capture| (capture.packets.len() as u64, capture.truncated));
        CaptureResult { link: link.link.clone(), file, packets, truncated }
    };
    captured(plan).map(entry).collect()
}

pub(crate) fn list_programs(plan: &Plan, records: &Records) -> Vec<ProgramResult> {
    let nothing = Default::default();
    let entry = |program: &Program| {
        let (transcript, [stdout, stderr]) =
            (records.programs.get(&program.index).unwrap_or(&nothing), outputs(plan, program));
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

pub(super) fn save(folder: &Path, plan: &Plan, records: &Records) -> anyhow::Result<()> {
    for program in &plan.programs {
        let printed = records.programs.get(&program.index).map_or([&[][..]; 2], |one| [&one.stdout, &one.stderr]);
        for (name, bytes) in outputs(plan, program).iter().zip(printed) {
            write_file(&folder.join(name), |file| Ok(file.write_all(bytes)?))?;
        }
    }
    captured(plan)
        .try_for_each(|(link, name)| write_file(&folder.join(name), |file| write_capture(file, plan, link, records)))
}

/// Each direction is an interface, and time zero is the start of the run.
fn write_capture(file: impl Write, plan: &Plan, link: &Direction, records: &Records) -> anyhow::Result<()> {
    let mut writer = PcapNgWriter::new(file)?;
    for from in [link.from, link.to] {
        let mut interface = InterfaceDescriptionBlock::new(DataLink::IPV4, 0);
        interface.options = vec![
            InterfaceDescriptionOption::IfName(format!("{}/{}", link.link, plan.nodes[from].name).into()),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ];
        writer.write_pcapng_block(interface)?;
    }
    let mut packets: Vec<_> =
        records.captures.get(&(link.index / 2)).iter().flat_map(|capture| &capture.packets).collect();
    packets.sort_by_key(|packet| (packet.time, packet.direction));
    for packet in packets {
        writer.write_pcapng_block(EnhancedPacketBlock {
            interface_id: packet.direction % 2,
            timestamp: packet.time.into(),
            original_len: packet.bytes.len() as u32,
            data: (&packet.bytes).into(),
            options: Vec::new(),
        })?;
    }
    Ok(())
}
