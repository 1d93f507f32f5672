//! The same frames of a video, as it was sent and as some of its receivers saw it.

use super::spaced;
use crate::cells::show;
use base64::Engine;
use layercast_analysis::totals::DecodedRun;
use layercast_analysis::viewing::Viewing;
use layercast_model::metric::Metric;
use layercast_model::metric::psnr_db;
use layercast_model::plan::{Plan, StreamPlan};
use layercast_model::results::{ReceiverResult, Results};
use layercast_video::Picture;
use maud::{Markup, html};
use std::ops::Range;

const MOST_STREAMS: usize = 3;
const MOST_VIEWERS: usize = 4;
const MOST_BARS: u64 = 500;
const MOMENTS: u64 = 3;
/// A picture with a longer side than this is shown with only every second pixel, or every third.
const MOST_PIXELS_A_SIDE: u32 = 480;

pub(super) fn side_by_side(plan: &Plan, run: &DecodedRun, results: &Results) -> anyhow::Result<Markup> {
    let streams = plan.streams.iter().filter(|stream| stream.video.is_some()).take(MOST_STREAMS);
    let tables = streams.map(|stream| of_stream(plan, stream, run, results)).collect::<anyhow::Result<Vec<_>>>()?;
    Ok(html! { @for table in tables { (table) } })
}

fn of_stream(plan: &Plan, stream: &StreamPlan, run: &DecodedRun, results: &Results) -> anyhow::Result<Markup> {
    let mut viewers: Vec<(&ReceiverResult, &Viewing)> = run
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
                    (image(video.original(number), "the original frame")?)
                    small { (format!("frame {number}, at {:.1} s", rate.start_of(number).as_secs_f64())) }
                }
                @for (result, viewing) in &shown { td {
                    @if let Some(frame) = viewing.frame(number) {
                        (image(&video.player().picture(frame.picture)?, &format!("the frame at {}", result.node))?)
                        small { (show(Metric::PsnrDb, psnr_db(frame.score.mse))) @if frame.is_frozen { ", frozen" } @else if frame.is_held { ", held" } }
                    } @else {
                        small { "not watching" }
                    }
                } }
            } }
            tr {
                td { small { "freezes, from 0 s to " (format!("{:.0} s", plan.duration().as_secs_f64())) } }
                @for (result, viewing) in &shown { td {
                    (timeline(viewing, rate.frames_before(plan.duration())))
                    small {
                        (show(Metric::FreezeSeconds, result.freeze_seconds)) " frozen"
                        @if let Some(file) = &result.webm { ", " a href=(file) { "play" } }
                    }
                } }
            }
        } }
        p.note {
            "Evenly spaced frames, from the best receiver to the worst"
            @if shown.len() < viewers.len() { " of " (viewers.len()) }
            ". A frozen frame is an earlier one, shown again for want of the base layer."
        }
    })
}

/// A strip for a whole run of `frames` frames, with a bar for each freeze.
fn timeline(viewing: &Viewing, frames: u64) -> Markup {
    let rate = viewing.video.clip.rate;
    // Freezes that would not be told apart on the strip are drawn as one.
    let mut bars: Vec<Range<u64>> = Vec::new();
    for freeze in viewing.freezes() {
        let start =
            bars.pop_if(|last| freeze.start < last.end + frames / MOST_BARS).map_or(freeze.start, |last| last.start);
        bars.push(start..freeze.end);
    }
    html! {
        svg.freezes viewBox=(format!("0 0 {frames} 1")) preserveAspectRatio="none" role="img" aria-label="freezes over time" {
            rect.watching x=(viewing.numbers.start) y="0.4" width=(viewing.frames.len()) height="0.2" {}
            @for bar in bars {
                rect.frozen x=(bar.start) width=(bar.end - bar.start) height="1" {
                    title { (format!("from {:.2} s to {:.2} s", rate.start_of(bar.start).as_secs_f64(), rate.start_of(bar.end).as_secs_f64())) }
                }
            }
        }
    }
}

fn image(picture: &Picture, words: &str) -> anyhow::Result<Markup> {
    let step = picture.format.width.max(picture.format.height).div_ceil(MOST_PIXELS_A_SIDE);
    let (width, height, rgb) = picture.rgb(step as usize);
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header()?.write_image_data(&rgb)?;
    let source = format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(file));
    Ok(html! { img src=(source) width=(width) height=(height) alt=(words); })
}
