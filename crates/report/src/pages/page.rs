//! The frame of a report, and the parts that all kinds of report have.

use crate::write_file;
use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use std::io::Write;
use std::path::Path;

const SCRIPT: &str = concat!(
    include_str!("../../vendor/uPlot.iife.min.js"),
    include_str!("charts.js"),
    include_str!("saving.js"),
    include_str!("exploring.js"),
);
const STYLE: &str = concat!(include_str!("../../vendor/uPlot.min.css"), include_str!("style.css"));
/// The most rows of a table, since more would make the page slow. The result files have them all.
pub(super) const MOST_ROWS: usize = 2000;
const MOST_OPEN: usize = 10;

pub struct Page {
    pub(super) title: String,
    /// The verdict in a few words, and whether it is good news.
    pub(super) verdict: (String, bool),
    pub(super) summary: String,
    /// The heading and the body of each section. Sections with an empty body are left out.
    pub(super) sections: Vec<(&'static str, Markup)>,
}

impl Page {
    pub fn save(&self, folder: &Path) -> anyhow::Result<()> {
        write_file(&folder.join(super::FILE), |file| Ok(file.write_all(self.render().0.as_bytes())?))
    }

    fn render(&self) -> Markup {
        let digest = ring::digest::digest(&ring::digest::SHA256, SCRIPT.as_bytes());
        let digest = base64::engine::general_purpose::STANDARD.encode(digest);
        let policy =
            format!("default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'");
        let sections = || self.sections.iter().filter(|(_, body)| !body.0.is_empty());
        let anchor = |heading: &str| heading.to_lowercase().replace(' ', "-");
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(policy);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { (self.title) ": " (self.verdict.0) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header {
                        h1 { (self.title) " " (badge(&self.verdict.0, self.verdict.1)) }
                        p { (self.summary) }
                        nav { @for (heading, _) in sections() { a href={ "#" (anchor(heading)) } { (heading) } " " } }
                    }
                    @for (heading, body) in sections() { section id=(anchor(heading)) { h2 { (heading) } (body) } }
                    footer { (super::MARK.1) (env!("CARGO_PKG_VERSION")) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        }
    }
}

pub(super) fn badge(words: &str, is_good: bool) -> Markup {
    html! { span.badge.good[is_good].bad[!is_good] { (words) } }
}

/// A list of checks, each with what was expected, what was found, and whether it held. The failures come first, and
/// many successes are folded away.
pub(super) fn checks(all: Vec<(&str, &str, bool)>) -> Markup {
    let (held, failed): (Vec<_>, Vec<_>) = all.into_iter().partition(|(_, _, held)| *held);
    let list = |checks: &[(&str, &str, bool)]| {
        html! {
            @if !checks.is_empty() {
                ul.checks {
                    @for (expected, found, held) in checks.iter().take(MOST_ROWS) {
                        li { (badge(if *held { "ok" } else { "fail" }, *held)) span { (expected) " " small { (found) } } }
                    }
                }
            }
        }
    };
    html! {
        (list(&failed))
        @if held.len() > MOST_OPEN { details { summary { (held.len()) " are ok" } (list(&held)) } } @else { (list(&held)) }
    }
}

/// An HTML table whose first `labels` columns are text, and the rest figures.
pub(super) fn table(header: &[&str], labels: usize, mut rows: impl Iterator<Item = Vec<String>>) -> Markup {
    let shown: Vec<Vec<String>> = rows.by_ref().take(MOST_ROWS).collect();
    let more = rows.count();
    html! {
        @if !shown.is_empty() {
            div.table tabindex="0" {
                table {
                    thead { tr { @for (place, title) in header.iter().enumerate() { th.label[place < labels] { (title) } } } }
                    tbody {
                        @for row in &shown {
                            tr { @for (place, cell) in row.iter().enumerate() { td.label[place < labels] { (cell) } } }
                        }
                    }
                }
            }
            @if more > 0 { p.note { "The result files have " (more) " more." } }
        }
    }
}

/// A figure that shows a fixed drawing. `svg` is not escaped, so it must be safe as it is.
pub(super) fn figure(title: &str, note: &str, svg: &str) -> Markup {
    live_figure(title, note, svg, None)
}

/// A figure that the page's script turns into a chart of `spec`, if there is one. Without the script, `svg` is shown.
pub(super) fn live_figure(title: &str, note: &str, svg: &str, spec: Option<serde_json::Value>) -> Markup {
    html! {
        figure data-chart=[spec] {
            figcaption { b { (title) } button.save type="button" title="Save as SVG" { "SVG" } }
            div.picture role="img" aria-label=(title) { (PreEscaped(svg)) }
            @if !note.is_empty() { p.note { (note) } }
        }
    }
}

pub(super) fn grid(figures: impl IntoIterator<Item = Markup>) -> Markup {
    let figures: Vec<Markup> = figures.into_iter().filter(|figure| !figure.0.is_empty()).collect();
    html! { @if !figures.is_empty() { div.grid { @for figure in figures { (figure) } } } }
}

/// Figures of which the reader can choose one. The page opens with the first figure, or with all if `starts_with_all`.
pub(super) fn choice(figures: Vec<Markup>, starts_with_all: bool) -> Markup {
    html! {
        @if figures.iter().any(|figure| !figure.0.is_empty()) {
            div.choice {
                p.controls { label { "Figure " select name="figure" { @if starts_with_all { option value="" { "all" } } } } }
                (grid(figures))
            }
        }
    }
}

/// The section that says how to repeat a run or a sweep. `command` must read the scenario from `scenario.yaml`.
pub(super) fn repeat(command: &str, remark: &str, scenario: &str) -> Markup {
    html! {
        p { "Save the scenario below as " code { "scenario.yaml" } ", and run this. " (remark) }
        pre { (command) }
        details { summary { "scenario.yaml" } pre { (scenario) } }
    }
}
