//! The outcome of `layercast test`: for a terminal, as JUnit XML and as Markdown.

use crate::write_file;
use layercast_analysis::Exit;
use layercast_analysis::checks::{CheckOutcome, CheckSuite};
use layercast_analysis::words::count;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::io::Write;
use std::path::Path;

const JUNIT_FILE: &str = "junit.xml";
const MARKDOWN_FILE: &str = "summary.md";
pub const FILES: [&str; 2] = [JUNIT_FILE, MARKDOWN_FILE];

/// How to recognise the output of `layercast test`: a file, and words that the command writes in it.
pub const MARK: (&str, &str) = (MARKDOWN_FILE, "# Layercast: ");

/// Writes the JUnit and Markdown reports to `out`. `skipped` says what the search for scenarios passed over.
pub fn save(out: &Path, suites: &[CheckSuite], skipped: &[String]) -> anyhow::Result<()> {
    write_file(&out.join(JUNIT_FILE), |file| Ok(junit(suites).serialize(file)?))?;
    write_file(&out.join(MARKDOWN_FILE), |file| Ok(file.write_all(markdown(suites, skipped).as_bytes())?))
}

pub fn for_terminal(suites: &[CheckSuite]) -> String {
    let mut text = String::new();
    for suite in suites {
        text += &format!("{:<5}  {} ({})\n", word(suite.exit()), suite.name, count(suite.cases.len(), "check"));
        for case in suite.cases.iter().filter(|case| case.exit != Exit::Passed) {
            text += &format!("       expected: {}\n", case.name);
            text.extend(case.detail.lines().map(|line| format!("         {line}\n")));
        }
        text.extend(suite.notes.iter().map(|note| format!("       {note}\n")));
    }
    format!("{text}\n{}", tally(suites))
}

fn word(exit: Exit) -> &'static str {
    match exit {
        Exit::Passed => "ok",
        Exit::Failed => "FAIL",
        Exit::CouldNotRun | Exit::BadInput => "ERROR",
    }
}

fn tally(suites: &[CheckSuite]) -> String {
    let passed = suites.iter().filter(|suite| suite.exit() == Exit::Passed).count();
    format!("{passed} of {} passed", count(suites.len(), "scenario"))
}

fn junit(suites: &[CheckSuite]) -> Report {
    let mut report = Report::new("layercast");
    for suite in suites {
        let case = |case: &CheckOutcome| {
            let mut status = match case.exit {
                Exit::Passed => TestCaseStatus::success(),
                Exit::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
                Exit::CouldNotRun | Exit::BadInput => TestCaseStatus::non_success(NonSuccessKind::Error),
            };
            status.set_message(case.detail.lines().next().unwrap_or_default()).set_description(&case.detail);
            let mut junit = TestCase::new(&case.name, status);
            junit.set_classname(&suite.name);
            junit
        };
        let mut junit = TestSuite::new(&suite.name);
        junit.add_test_cases(suite.cases.iter().map(case));
        if !suite.notes.is_empty() {
            junit.set_system_out(suite.notes.join("\n"));
        }
        report.add_test_suite(junit);
    }
    report
}

/// The Markdown report, in which scenarios that did not pass come first.
fn markdown(suites: &[CheckSuite], skipped: &[String]) -> String {
    let mut text = format!("# Layercast: {}\n", tally(suites));
    let mut sorted: Vec<&CheckSuite> = suites.iter().collect();
    sorted.sort_by_key(|suite| suite.exit() == Exit::Passed);
    for suite in sorted {
        text +=
            &format!("\n## {}: {}\n\n| | expected | found |\n|---|---|---|\n", word(suite.exit()), escape(&suite.name));
        for case in &suite.cases {
            text += &format!("| {} | {} | {} |\n", word(case.exit), escape(&case.name), escape(&case.detail));
        }
        text += &list(&suite.notes);
    }
    if !skipped.is_empty() {
        text += &format!("\n## Skipped\n{}", list(skipped));
    }
    text
}

fn list(lines: &[String]) -> String {
    let items: String = lines.iter().map(|line| format!("- {}\n", escape(line))).collect();
    if items.is_empty() { items } else { format!("\n{items}") }
}

/// Keeps text from acting as Markdown or HTML, and in its table cell.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '\n' => escaped += "<br>",
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '#' | '$' | '@' => {
                escaped.extend(['\\', c])
            }
            _ => escaped.extend(Some(c).filter(|c| !c.is_control())),
        }
    }
    escaped
}
