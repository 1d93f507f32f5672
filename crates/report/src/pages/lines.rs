//! Charts of lines, with bands round them and marks along the way.

use super::chart::{self, AxisScale, COLOURS, Canvas, Drawn, GRID, INK, font, tick};
use super::page;
use layercast_model::metric::{Dimension, Metric};
use maud::Markup;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use serde_json::json;
use std::ops::Range;

const HEIGHT: u32 = 250;
const SUSPENSION: RGBColor = RGBColor(190, 20, 40);

#[derive(Clone, Copy)]
pub(super) struct ChartPoint {
    pub x: f64,
    pub y: f64,
    pub band: Option<[f64; 2]>,
}

pub(super) struct ChartLine {
    pub name: String,
    /// The points of the line, in which a `None` leaves a gap.
    pub points: Vec<Option<ChartPoint>>,
}

/// The vertical axis.
#[derive(Clone, Copy)]
pub(super) struct YAxis<'a> {
    pub name: &'a str,
    pub dimension: Dimension,
    /// The metric that the chart also shows for a receiver that the reader picks.
    pub metric: Option<Metric>,
}

/// The horizontal axis, and what is marked on it.
#[derive(Clone, Default)]
pub(super) struct XAxis {
    pub label: String,
    pub range: Range<f64>,
    /// The end of the warm-up, which is shaded.
    pub warmup: f64,
    /// The times of the scenario's events, which the chart numbers from 1.
    pub events: Vec<f64>,
    pub suspensions: Vec<f64>,
    /// Whether each point gets a dot.
    pub is_sparse: bool,
    /// The points' positions on the axis. On a time axis these are the edges of the steps, of which each has two
    /// points.
    pub places: Vec<f64>,
    pub is_time: bool,
}

/// A line chart with its caption and note. It can have at most as many lines as there are [`COLOURS`].
pub(super) fn figure(
    caption: &str,
    note: &str,
    lines: &[ChartLine],
    across: &XAxis,
    upward: YAxis,
) -> anyhow::Result<Markup> {
    let points = lines.iter().flat_map(|line| line.points.iter().flatten());
    let scale = AxisScale::new(
        upward.name,
        upward.dimension,
        points.flat_map(|point| point.band.into_iter().flatten().chain([point.y])),
    );
    let line = |line: &ChartLine| {
        let points = || line.points.iter().step_by(if across.is_time { 2 } else { 1 });
        let column = |pick: &dyn Fn(&ChartPoint) -> Option<f64>| {
            points()
                .map(|point| point.as_ref().and_then(pick).map(|value| short(value * scale.factor)))
                .collect::<Vec<_>>()
        };
        let has_band = points().flatten().any(|point| point.band.is_some());
        let edge = |side: usize| has_band.then(|| column(&|point| Some(point.band?[side].max(0.0))));
        json!({"name": line.name, "values": column(&|point| Some(point.y)), "low": edge(0), "high": edge(1)})
    };
    let spec = json!({
        "metric": upward.metric,
        "across": across.label,
        "upward": scale.label,
        "factor": scale.factor,
        "startsAtZero": upward.dimension != Dimension::Decibels,
        "isTime": across.is_time,
        "isStepped": !across.is_sparse,
        "places": across.places,
        "lines": lines.iter().map(line).collect::<Vec<_>>(),
        "warmup": across.warmup,
        "events": across.events,
        "suspensions": across.suspensions,
    });
    Ok(page::live_figure(caption, note, &svg(lines, across, &scale)?, Some(spec)))
}

/// Rounds to four significant digits, which keeps the page small and is all that the page shows.
pub(super) fn short(value: f64) -> f64 {
    if !(1e-15..1e15).contains(&value.abs()) {
        return value;
    }
    // These powers of ten are exact, so the result is the nearest number to its four digits.
    let mut power = 1.0;
    if value.abs() >= 1e4 {
        while value.abs() >= 1e4 * power {
            power *= 10.0;
        }
        return (value / power).round_ties_even() * power;
    }
    while value.abs() * power < 1e3 {
        power *= 10.0;
    }
    (value * power).round_ties_even() / power
}

fn svg(lines: &[ChartLine], across: &XAxis, scale: &AxisScale) -> anyhow::Result<String> {
    let mut legend: Vec<_> = lines.iter().map(|line| &*line.name).zip(COLOURS).collect();
    legend.extend(across.suspensions.first().map(|_| ("suspensions (along the top)", SUSPENSION)));
    chart::svg(&legend, HEIGHT, |canvas| draw(canvas, lines, across, scale))
}

fn draw(canvas: &Canvas, lines: &[ChartLine], across: &XAxis, scale: &AxisScale) -> Drawn {
    let (bottom, top) = (scale.range.start, scale.range.end);
    let mut chart = ChartBuilder::on(canvas)
        .margin_top(16)
        .margin_right(16)
        .x_label_area_size(42)
        .y_label_area_size(58)
        .build_cartesian_2d(across.range.clone(), scale.range.clone())?;
    let warmup = Rectangle::new([(0.0, top), (across.warmup, bottom)], INK.mix(0.06).filled());
    chart.draw_series((across.warmup > 0.0).then_some(warmup))?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .x_labels(9)
        .y_labels(7)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style(font(HPos::Center))
        .x_desc(chart::shortened(&across.label, 60))
        .y_desc(&scale.label)
        .draw()?;
    for (place, (line, colour)) in lines.iter().zip(COLOURS).enumerate() {
        for stretch in line.points.split(Option::is_none) {
            let edge = |side: usize| {
                stretch.iter().flatten().filter_map(move |point| Some((point.x, scale.place(point.band?[side]))))
            };
            let outline: Vec<(f64, f64)> = edge(0).chain(edge(1).rev()).collect();
            chart.draw_series((!outline.is_empty()).then(|| Polygon::new(outline, colour.mix(0.18))))?;
            let path: Vec<(f64, f64)> = stretch.iter().flatten().map(|point| (point.x, scale.place(point.y))).collect();
            for point in path.iter().step_by(if across.is_sparse { 1 } else { path.len() / 6 + 1 }) {
                let (x, y) = chart.backend_coord(point);
                chart::symbol(canvas, (x, y - canvas.get_base_pixel().1), place, colour)?;
            }
            let width = if path.len() > 250 { 1 } else { 2 };
            chart.draw_series((!path.is_empty()).then(|| PathElement::new(path, colour.stroke_width(width))))?;
        }
    }
    let mut last_number_at = i32::MIN;
    for (&at, number) in across.events.iter().zip(1..) {
        chart.draw_series([DashedPathElement::new([(at, bottom), (at, top)], 4, 3, INK)])?;
        let (x, y) = chart.backend_coord(&(at, top));
        if x > last_number_at + 2 * chart::LETTER_WIDTH {
            canvas.draw_text(&format!("{number}"), &font(HPos::Center), (x, y - canvas.get_base_pixel().1 - 8))?;
            last_number_at = x;
        }
    }
    let mark = |&at: &f64| EmptyElement::at((at, top)) + PathElement::new([(0, 0), (0, 7)], SUSPENSION.stroke_width(2));
    chart.draw_series(across.suspensions.iter().map(mark)).map(drop)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_short_value_has_four_digits_at_any_scale() {
        let values = [0.0, 1.0 / 3.0, -0.000_123_456, 99.996, 1234.4, 12_345_678.0, 6.0];
        assert_eq!(values.map(super::short), [0.0, 0.3333, -0.000_123_5, 100.0, 1234.0, 12_350_000.0, 6.0]);
    }
}
