//! The files of a run's videos: the figures of each frame, and the pictures of the receivers that record.

use crate::write_file;
use layercast_analysis::attachments::recording;
use layercast_analysis::outcome::Records;
use layercast_analysis::totals::psnr_db;
use layercast_analysis::viewing::Viewing;
use layercast_model::plan::Plan;
use std::io::Write;
use std::path::Path;

pub(super) const FRAMES_FILE: &str = "frames.csv";

pub(super) fn save(folder: &Path, plan: &Plan, records: &Records) -> anyhow::Result<()> {
    let viewers = || records.viewings.iter().map(|(&index, viewing)| (&plan.receivers[index as usize], viewing));
    write_file(&folder.join(FRAMES_FILE), |file| {
        writeln!(file, "stream,node,frame,seconds,bytes,held,mse,psnrDb")?;
        for (receiver, viewing) in viewers() {
            let stream = &receiver.stream.name;
            let node = &plan.nodes[receiver.node].name;
            for (number, shown) in viewing.numbers.clone().zip(&viewing.frames) {
                let seconds = viewing.video.clip.rate.start_of(number).as_secs_f64();
                let held = u8::from(shown.is_held);
                let psnr = psnr_db(shown.mse).map(|db| db.to_string()).unwrap_or_default();
                writeln!(file, "{stream},{node},{number},{seconds},{},{held},{},{psnr}", shown.bytes, shown.mse)?;
            }
        }
        Ok(())
    })?;
    let recorders = viewers().filter_map(|(receiver, viewing)| Some((recording(plan, receiver)?, viewing)));
    for (name, viewing) in recorders {
        write_file(&folder.join(name), |file| write_y4m(file, viewing))?;
    }
    Ok(())
}

/// From the start of the run, so that its frames line up with the clip's.
fn write_y4m(mut file: impl Write, viewing: &Viewing) -> anyhow::Result<()> {
    file.write_all(viewing.video.y4m_header())?;
    let mut showing = None;
    let mut picture = viewing.video.decode(None)?;
    for cut in (0..viewing.numbers.end).map(|number| viewing.frame(number).and_then(|shown| shown.picture)) {
        if std::mem::replace(&mut showing, cut) != cut {
            picture = viewing.video.decode(cut)?;
        }
        file.write_all(b"FRAME\n")?;
        file.write_all(&picture.samples)?;
    }
    Ok(())
}
