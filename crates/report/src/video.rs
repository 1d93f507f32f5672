//! The files of a run's videos: the figures of each frame, and the pictures of the receivers that record.

use crate::write_file;
use layercast_analysis::attachments::{recording, webm};
use layercast_analysis::totals::DecodedRun;
use layercast_analysis::viewing::Viewing;
use layercast_model::metric::psnr_db;
use layercast_model::plan::Plan;
use layercast_video::{Picture, Recorder};
use std::io::Write;
use std::path::Path;

pub(super) const FRAMES_FILE: &str = "frames.csv";

pub(super) fn save(folder: &Path, plan: &Plan, run: &DecodedRun) -> anyhow::Result<()> {
    let viewers = || run.viewings.iter().map(|(&index, viewing)| (&plan.receivers[index as usize], viewing));
    write_file(&folder.join(FRAMES_FILE), |file| {
        writeln!(file, "stream,node,frame,seconds,bytes,held,mse,psnrDb,ssim,frozen,layers")?;
        for (receiver, viewing) in viewers() {
            let stream = &receiver.stream.name;
            let node = &plan.nodes[receiver.node].name;
            for (number, shown) in viewing.numbers.clone().zip(&viewing.frames) {
                let seconds = viewing.video.clip.rate.start_of(number).as_secs_f64();
                let held = u8::from(shown.is_held);
                let frozen = u8::from(shown.is_frozen);
                let (bytes, mse, ssim) = (shown.bytes, shown.score.mse, shown.score.ssim);
                let psnr = psnr_db(mse).map(|db| db.to_string()).unwrap_or_default();
                let layers = shown.picture.and_then(|cut| viewing.video.layers_of(cut));
                let layers = layers.map(|layers| layers.to_string()).unwrap_or_default();
                writeln!(
                    file,
                    "{stream},{node},{number},{seconds},{bytes},{held},{mse},{psnr},{ssim},{frozen},{layers}"
                )?;
            }
        }
        Ok(())
    })?;
    for (receiver, viewing) in viewers() {
        let for_browsers = webm(plan, receiver);
        if let Some(name) = recording(plan, receiver).filter(|name| Some(name) != for_browsers.as_ref()) {
            write_file(&folder.join(name), |file| write_y4m(file, viewing))?;
        }
        if let Some(name) = for_browsers {
            write_file(&folder.join(name), |file| write_webm(file, viewing))?;
        }
    }
    Ok(())
}

fn write_y4m(mut file: impl Write, viewing: &Viewing) -> anyhow::Result<()> {
    file.write_all(viewing.video.y4m_header())?;
    play(viewing, |picture| {
        file.write_all(b"FRAME\n")?;
        Ok(file.write_all(&picture.samples)?)
    })
}

fn write_webm(file: impl Write, viewing: &Viewing) -> anyhow::Result<()> {
    let mut recorder = Recorder::new(viewing.video.format(), viewing.video.clip.rate)?;
    play(viewing, |picture| Ok(recorder.add(picture)?))?;
    Ok(recorder.finish(file)?)
}

/// Passes each frame's picture to `show`. It begins at the start of the run, so that the frames line up with the
/// clip's.
fn play(viewing: &Viewing, mut show: impl FnMut(&Picture) -> anyhow::Result<()>) -> anyhow::Result<()> {
    let mut player = viewing.video.player();
    let mut showing = None;
    let mut picture = player.picture(None)?;
    for cut in (0..viewing.numbers.end).map(|number| viewing.frame(number).and_then(|shown| shown.picture)) {
        if std::mem::replace(&mut showing, cut) != cut {
            picture = player.picture(cut)?;
        }
        show(&picture)?;
    }
    Ok(())
}
