//! The same frames of a video, as it was sent and as some of its receivers saw it.

use super::spaced;
use crate::cells::show;
use base64::Engine;
use layercast_analysis::outcome::Records;
use layercast_analysis::totals::psnr_db;
use layercast_analysis::viewing::Viewing;
use layercast_model::metric::Metric;
use layercast_model::plan::{Plan, Stream};
use layercast_model::results::{ReceiverResult, Results};
use layercast_video::Picture;
use maud::{Markup, html};

const MOST_STREAMS: usize = 3;
const MOST_VIEWERS: usize = 4;
const MOMENTS: u64 = 3;
/// A larger picture is shown with every second pixel, or third.
const MOST_PIXELS_A_SIDE: u32 = 480;

pub(super) fn side_by_side(plan: &Plan, records: &Records, results: &Results) -> anyhow::Result<Markup> {
    let streams = plan.streams.iter().filter(|stream| stream.video.is_some()).take(MOST_STREAMS);
    let tables = streams.map(|stream| of_stream(plan, stream, records, results)).collect::<anyhow::Result<Vec<_>>>()?;
    Ok(html! { @for table in tables { (table) } })
}

fn of_stream(plan: &Plan, stream: &Stream, records: &Records, results: &Results) -> anyhow::Result<Markup> {
    let mut viewers: Vec<(&ReceiverResult, &Viewing)> = records
        .viewings
        .iter()
        .filter(|&(&index, _)| plan.receivers[index as usize].stream.index == stream.index)
        .map(|(&index, viewing)| (&results.receivers[index as usize], viewing))
        .filter(|(result, _)| result.mse.is_some())
        .collect();
    viewers.sort_by(|(a, _), (b, _)| a.mse.unwrap_or(0.0).total_cmp(&b.mse.unwrap_or(0.0)));
    let shown = spaced(&viewers, MOST_VIEWERS);
    let Some(video) = shown.first().map(|(_, viewing)| &viewing.video) else { return Ok(html! {}) };
    let rate = video.clip.rate;
    let first = rate.frame_at(plan.warmup);
    let count = shown.iter().map(|(_, viewing)| viewing.numbers.end).max().unwrap_or(0).saturating_sub(first);
    let mut numbers: Vec<u64> = (0..MOMENTS).map(|moment| first + count * (2 * moment + 1) / (2 * MOMENTS)).collect();
    numbers.dedup();
    Ok(html! {
        div.frames { table {
            tr {
                th { (stream.name) br; small { "as sent" } }
                @for (result, _) in &shown { th { (result.node) br; small { (show(Metric::PsnrDb, result.psnr_db)) " over the run" } } }
            }
            @for number in numbers { tr {
                td {
                    (image(video.original(video.clip.place(number)), "the original frame")?)
                    small { (format!("frame {number}, at {:.1} s", rate.start_of(number).as_secs_f64())) }
                }
                @for (result, viewing) in &shown { td {
                    @if let Some(frame) = viewing.frame(number) {
                        (image(&video.decode(frame.picture)?, &format!("the frame at {}", result.node))?)
                        small { (show(Metric::PsnrDb, psnr_db(frame.mse))) @if frame.is_held { ", held" } }
                    } @else {
                        small { "not watching" }
                    }
                } }
            } }
        } }
        p.note {
            "Evenly spaced frames, from the best receiver to the worst"
            @if shown.len() < viewers.len() { " of " (viewers.len()) }
            ". A held frame is an earlier one, shown again because the base layer was lost."
        }
    })
}

fn image(picture: &Picture, words: &str) -> anyhow::Result<Markup> {
    let step = picture.format.width.max(picture.format.height).div_ceil(MOST_PIXELS_A_SIDE);
    let ((width, height, rgb), mut file) = (picture.rgb(step as usize), Vec::new());
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header()?.write_image_data(&rgb)?;
    let source = format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(file));
    Ok(html! { img src=(source) width=(width) height=(height) alt=(words); })
}
