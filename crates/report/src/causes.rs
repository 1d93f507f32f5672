//! The files that explain a run: its decisions, where its packets were lost, and in what bursts.

use crate::write_file;
use anyhow::Context;
use layercast_analysis::events::EventRecord;
use layercast_analysis::losses::LossTracer;
use layercast_analysis::totals::bursts;
use layercast_model::plan::Plan;
use layercast_model::run_data::RunData;
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

pub(crate) const EVENTS_FILE: &str = "events.csv";
pub(crate) const LOSSES_FILE: &str = "losses.csv";
const BURSTS_FILE: &str = "bursts.csv";
pub(crate) const FILES: [&str; 3] = [EVENTS_FILE, LOSSES_FILE, BURSTS_FILE];

pub(crate) fn save(folder: &Path, plan: &Plan, data: &RunData, events: &[EventRecord]) -> anyhow::Result<()> {
    write_file(&folder.join(EVENTS_FILE), |file| {
        writeln!(file, "seconds,node,stream,layer,event,reason")?;
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(file);
        for event in events {
            // A spreadsheet would take a cell that starts with one of these characters for a formula.
            let is_formula = event.reason.starts_with(['=', '+', '-', '@']);
            let quoted = is_formula.then(|| EventRecord { reason: format!("'{}", event.reason), ..event.clone() });
            writer.serialize(quoted.as_ref().unwrap_or(event))?;
        }
        Ok(writer.flush()?)
    })?;
    write_file(&folder.join(LOSSES_FILE), |file| {
        writeln!(file, "fromSeconds,toSeconds,subject,layer,link,cause,packets")?;
        let tracer = LossTracer::new(plan, data);
        let of_receivers = plan.receivers.iter().flat_map(|receiver| tracer.of_receiver(receiver));
        for line in of_receivers.chain(plan.flows.iter().flat_map(|flow| tracer.of_flow(flow))) {
            let layer = line.layer.map(|layer| layer.to_string()).unwrap_or_default();
            let (from, to) = (line.from_seconds, line.to_seconds);
            writeln!(file, "{from},{to},{},{layer},{},{},{}", line.subject, line.link, line.cause, line.packets)?;
        }
        Ok(())
    })?;
    write_file(&folder.join(BURSTS_FILE), |file| {
        writeln!(file, "stream,node,length,beforeRepair,afterRepair")?;
        let span = plan.warmup..plan.bins.floor(data.settled);
        for receiver in &plan.receivers {
            let both = bursts(&data.measurements, receiver, &span).unwrap_or_default();
            for length in both.iter().flat_map(|lengths| lengths.keys()).collect::<BTreeSet<_>>() {
                let [before, after] = both.each_ref().map(|lengths| lengths.get(length).unwrap_or(&0));
                writeln!(
                    file,
                    "{},{},{length},{before},{after}",
                    receiver.stream.name, plan.nodes[receiver.node].name
                )?;
            }
        }
        Ok(())
    })
}

/// The lines of one of a run's tables that are `wanted`. `None` if the run lacks that file, as older ones do.
pub(crate) fn read<T: DeserializeOwned>(
    folder: &Path,
    file: &str,
    wanted: impl Fn(&T) -> bool,
) -> anyhow::Result<Option<Vec<T>>> {
    let path = folder.join(file);
    if !path.exists() {
        return Ok(None);
    }
    let read = || {
        let lines = csv::Reader::from_path(&path)?.into_deserialize::<T>();
        lines.filter(|line| line.as_ref().map_or(true, &wanted)).collect::<csv::Result<Vec<T>>>()
    };
    read().map(Some).with_context(|| format!("cannot read {}", path.display()))
}
