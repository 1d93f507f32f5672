//! The files of a run's programs and captures.

use crate::write_file;
use layercast_analysis::attachments::{captured, outputs};
use layercast_model::plan::{DirectionPlan, Plan};
use layercast_model::run_data::Artifacts;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use std::io::Write;
use std::path::Path;

pub(super) fn save(folder: &Path, plan: &Plan, artifacts: &Artifacts) -> anyhow::Result<()> {
    for program in &plan.programs {
        let printed = artifacts.programs.get(&program.index).map_or([&[][..]; 2], |one| [&one.stdout, &one.stderr]);
        for (name, bytes) in outputs(plan, program).iter().zip(printed) {
            write_file(&folder.join(name), |file| Ok(file.write_all(bytes)?))?;
        }
    }
    for (link, name) in captured(plan) {
        write_file(&folder.join(name), |file| write_capture(file, plan, link, artifacts))?;
    }
    Ok(())
}

/// Writes a link's capture as pcapng. Each direction is an interface, and time zero is the start of the run.
fn write_capture(file: impl Write, plan: &Plan, link: &DirectionPlan, artifacts: &Artifacts) -> anyhow::Result<()> {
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
        artifacts.captures.get(&(link.index / 2)).iter().flat_map(|capture| &capture.packets).collect();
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
