//! Charts with a row for each of some named things: stacked bars, or means with their intervals.

use super::chart::{self, AxisScale, COLOURS, Canvas, Drawn, GRID, INK, LETTER_WIDTH, font, tick};
use layercast_analysis::statistics::Estimate;
use layercast_model::metric::Dimension;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const MOST_LETTERS: usize = 30;
const AXIS_HEIGHT: u32 = 42;

type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// A row's name, and its value in each series.
pub(super) type ChartRow<T> = (String, Vec<T>);

pub(super) fn stacked(
    series: &[(&str, RGBColor)],
    rows: &[ChartRow<f64>],
    name: &str,
    dimension: Dimension,
) -> anyhow::Result<String> {
    let scale = AxisScale::new(name, dimension, rows.iter().map(|(_, values)| values.iter().sum()));
    let height = if rows.len() > 12 { 16 } else { 26 };
    chart::svg(series, AXIS_HEIGHT + 8 + height * rows.len() as u32, |canvas| {
        let mut plot = frame(canvas, rows, &scale)?;
        for ((_, values), middle) in rows.iter().zip(middles(rows)) {
            let mut sum = 0.0;
            for (place, (value, (_, colour))) in
                values.iter().zip(series).enumerate().filter(|(_, (value, _))| **value > 0.0)
            {
                let corners = [(scale.place(sum), middle + 0.35), (scale.place(sum + value), middle - 0.35)];
                plot.draw_series([Rectangle::new(corners, colour.filled())])?;
                mark(canvas, &plot, (scale.place(sum + value / 2.0), middle), place, WHITE)?;
                sum += value;
            }
        }
        Ok(())
    })
}

/// A chart of means with their confidence intervals. It can have at most as many series as there are [`COLOURS`].
pub(super) fn means(
    series: &[&str],
    rows: &[ChartRow<Option<Estimate>>],
    name: &str,
    dimension: Dimension,
) -> anyhow::Result<String> {
    let all = rows.iter().flat_map(|(_, estimates)| estimates.iter().flatten());
    let scale = AxisScale::new(name, dimension, all.flat_map(|one| one.interval().unwrap_or([one.mean; 2])));
    let legend: Vec<_> = series.iter().copied().zip(COLOURS).collect();
    let height = (14 + 10 * series.len()) * rows.len();
    chart::svg(&legend, AXIS_HEIGHT + 8 + height as u32, |canvas| {
        let mut plot = frame(canvas, rows, &scale)?;
        for ((_, estimates), middle) in rows.iter().zip(middles(rows)) {
            for (place, (estimate, colour)) in estimates.iter().zip(COLOURS).enumerate() {
                let Some(estimate) = estimate else { continue };
                let y = middle + 0.4 - 0.8 * (place as f64 + 0.5) / series.len() as f64;
                let whisker = estimate.interval().map(|ends| ends.map(|end| (scale.place(end), y)));
                plot.draw_series(whisker.map(|ends| PathElement::new(ends, colour.stroke_width(2))))?;
                mark(canvas, &plot, (scale.place(estimate.mean), y), place, colour)?;
            }
        }
        Ok(())
    })
}

fn mark(canvas: &Canvas, plot: &Plot, at: (f64, f64), place: usize, colour: RGBColor) -> Drawn {
    let (x, y) = plot.backend_coord(&at);
    chart::symbol(canvas, (x, y - canvas.get_base_pixel().1), place, colour)
}

/// The vertical middle of each row. The first row is the highest.
fn middles<T>(rows: &[T]) -> impl Iterator<Item = f64> {
    (0..rows.len()).rev().map(|place| place as f64 + 0.5)
}

fn frame<'a, 'b, T>(
    canvas: &'a Canvas<'b>,
    rows: &[ChartRow<T>],
    scale: &AxisScale,
) -> Result<Plot<'a, 'b>, DrawingAreaErrorKind<std::io::Error>> {
    let names: Vec<String> = rows.iter().map(|(name, _)| chart::shortened(name, MOST_LETTERS)).collect();
    let left = 14 + LETTER_WIDTH * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as i32;
    let mut plot = ChartBuilder::on(canvas)
        .margin_top(8)
        .margin_left(left)
        .margin_right(16)
        .x_label_area_size(AXIS_HEIGHT)
        .build_cartesian_2d(scale.range.clone(), 0.0..rows.len() as f64)?;
    plot.configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK)
        .x_labels(7)
        .x_label_formatter(&tick)
        .label_style(font(HPos::Center))
        .x_desc(&scale.label)
        .draw()?;
    let label = |(name, middle): (&String, f64)| -> Drawn {
        let y = plot.backend_coord(&(scale.range.start, middle)).1 - canvas.get_base_pixel().1;
        canvas.draw_text(name, &font(HPos::Right), (left - 8, y))
    };
    names.iter().zip(middles(rows)).try_for_each(label)?;
    let between = |row: usize| PathElement::new([scale.range.start, scale.range.end].map(|x| (x, row as f64)), GRID);
    plot.draw_series((1..rows.len()).map(between))?;
    Ok(plot)
}
