//! What all charts share: the canvas, the colours, the legend and the axes' units.

use anyhow::anyhow;
use layercast_model::metric::Dimension;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) const WIDTH: u32 = 520;
/// Okabe and Ito's palette, which colour-blind readers can tell apart, with a darker yellow.
pub(super) const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(150, 140, 20),
];
pub(super) const INK: RGBColor = RGBColor(70, 80, 92);
pub(super) const GRID: RGBColor = RGBColor(230, 233, 237);
/// The width of a letter in pixels: a little over the mean of a sans-serif font at our size.
pub(super) const LETTER_WIDTH: i32 = 7;
const LEGEND_LINE: i32 = 18;

pub(super) fn font(across: HPos) -> TextStyle<'static> {
    ("sans-serif", 15.5).into_font().color(&INK).pos(Pos::new(across, VPos::Center))
}

/// Shortens `text` to at most `most` letters. It keeps both ends, which is where names differ.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    match letters.len().checked_sub(most) {
        Some(1..) => letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() + 1 - most / 2..]).collect(),
        _ => letters.into_iter().collect(),
    }
}

/// The SVG of a legend, and below it what `draw` puts on a canvas of `height`.
pub(super) fn svg(
    legend: &[(&str, RGBColor)],
    height: u32,
    draw: impl FnOnce(&Canvas) -> Drawn,
) -> anyhow::Result<String> {
    let mut entries = Vec::new();
    let mut x = 8;
    let mut y = 12;
    for (place, &(name, colour)) in legend.iter().enumerate() {
        let name = shortened(name, 66);
        let width = 30 + LETTER_WIDTH * name.chars().count() as i32;
        if x > 8 && x + width > WIDTH as i32 {
            x = 8;
            y += LEGEND_LINE;
        }
        entries.push((place, name, colour, x, y));
        x += width;
    }
    let mut svg = String::new();
    let top = if legend.is_empty() { 0 } else { y as u32 + 10 };
    let paint = || {
        let root = SVGBackend::with_string(&mut svg, (WIDTH, top + height)).into_drawing_area();
        root.fill(&WHITE)?;
        for (place, name, colour, x, y) in entries {
            symbol(&root, (x + 6, y), place, colour)?;
            root.draw_text(&name, &font(HPos::Left), (x + 17, y))?;
        }
        draw(&root.split_vertically(top).1)?;
        root.present()
    };
    paint().map_err(|error| anyhow!("cannot draw a chart: {error}"))?;
    Ok(svg)
}

/// Draws the symbol of the series at index `place`, so that a series is not known by its colour alone. There are four
/// shapes, first filled and then hollow.
pub(super) fn symbol(canvas: &Canvas, (x, y): (i32, i32), place: usize, colour: RGBColor) -> Drawn {
    let style = if place < 4 { colour.filled() } else { colour.stroke_width(2) };
    let corners: &[(i32, i32)] = match place % 4 {
        0 => return canvas.draw(&Circle::new((x, y), 4, style)),
        1 => &[(-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -4)],
        2 => &[(0, -5), (5, 4), (-5, 4), (0, -5)],
        _ => &[(0, -5), (5, 0), (0, 5), (-5, 0), (0, -5)],
    };
    let outline: Vec<(i32, i32)> = corners.iter().map(|(across, down)| (x + across, y + down)).collect();
    if style.filled {
        canvas.draw(&Polygon::new(outline, style))
    } else {
        canvas.draw(&PathElement::new(outline, style))
    }
}

/// An axis of figures, in the unit that suits them.
pub(super) struct AxisScale {
    pub factor: f64,
    /// The range of the axis, in the unit that it shows.
    pub range: Range<f64>,
    pub label: String,
}

impl AxisScale {
    /// An axis that fits `values`. It starts at zero, except for decibels, which have no natural zero.
    pub(super) fn new(name: &str, dimension: Dimension, values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values.fold((f64::MAX, 0.0f64), |(least, most), value| (least.min(value), most.max(value)));
        let (factor, unit) = dimension.scale(most);
        let range = match dimension {
            Dimension::Decibels => (least.min(most) - 1.0).floor()..(most + 1.0).ceil(),
            _ if most == 0.0 => 0.0..1.0,
            _ => 0.0..most * factor * 1.06,
        };
        Self { factor, range, label: if unit.is_empty() { name.into() } else { format!("{name} ({})", unit.trim()) } }
    }

    pub(super) fn place(&self, value: f64) -> f64 {
        (value * self.factor).clamp(self.range.start, self.range.end)
    }
}

pub(super) fn tick(value: &f64) -> String {
    match value.abs() {
        1e6.. => format!("{}M", Dimension::Number.show(value / 1e6)),
        1e4.. => format!("{}k", Dimension::Number.show(value / 1e3)),
        _ => Dimension::Number.show(*value),
    }
}
