//! Problems with a scenario: where they are, and how they are shown.

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Problems past this many are counted and not shown.
const MOST_SHOWN: usize = 100;

/// The keys and indices that lead to a value.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pointer(Vec<String>);

impl Pointer {
    pub(crate) const ROOT: Self = Self(Vec::new());

    pub(crate) fn at(&self, step: impl ToString) -> Self {
        Self(self.0.iter().cloned().chain([step.to_string()]).collect())
    }

    pub(crate) fn parent(&self) -> Self {
        Self(self.0[..self.0.len().saturating_sub(1)].to_vec())
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }

    pub(crate) fn last(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    pub(crate) fn is_entry_of(&self, list: &str) -> bool {
        matches!(&self.0[..], [.., parent, last] if parent == list && last.parse::<usize>().is_ok())
    }

    /// The value at this place in `root`.
    pub(crate) fn find<'a>(&self, root: &'a serde_json::Value) -> Option<&'a serde_json::Value> {
        let mut value = root;
        for step in &self.0 {
            value = if value.is_array() { value.get(step.parse::<usize>().ok()?)? } else { value.get(step)? };
        }
        Some(value)
    }

    /// This pointer, then each one above it.
    fn ancestors(&self) -> impl Iterator<Item = Self> {
        (0..=self.0.len()).rev().map(|length| Self(self.0[..length].to_vec()))
    }
}

#[derive(Debug, Clone)]
pub(crate) enum ValueOrigin {
    /// The value is in the file, where its key and it cover these ranges of bytes.
    File {
        key: Range<usize>,
        value: Range<usize>,
    },
    Override(String),
}

pub(crate) type ValueOrigins = BTreeMap<Pointer, ValueOrigin>;

#[derive(Debug)]
struct Problem {
    pointer: Pointer,
    on_key: bool,
    message: String,
    hint: String,
}

#[derive(Debug, Default)]
pub(crate) struct Problems {
    found: Vec<Problem>,
    /// The places that have a problem. Each is reported once, though all members of a counted node share it.
    places: BTreeSet<Pointer>,
    /// Values that were bad and have been replaced, so that the rest can be checked.
    replaced: BTreeSet<Pointer>,
}

impl Problems {
    pub(crate) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub(crate) fn add(&mut self, pointer: &Pointer, message: impl Into<String>, hint: impl Into<String>) {
        self.push(pointer, false, message.into(), hint.into());
    }

    pub(crate) fn add_on_key(&mut self, pointer: &Pointer, message: impl Into<String>, hint: impl Into<String>) {
        self.push(pointer, true, message.into(), hint.into());
    }

    /// Refuses those of `fields` that are set although they belong to something else.
    pub(crate) fn misplaced(&mut self, parent: &Pointer, owner: &str, fields: &[(&str, bool)]) {
        for (field, _) in fields.iter().filter(|(_, is_set)| *is_set) {
            self.add_on_key(&parent.at(field), format!("`{field}` has no meaning for {owner}"), "remove it");
        }
    }

    /// Silences later problems with this value, which would be about its replacement.
    pub(crate) fn mark_replaced(&mut self, pointer: &Pointer) {
        self.replaced.insert(pointer.clone());
    }

    pub(crate) fn is_replaced(&self, pointer: &Pointer) -> bool {
        pointer.ancestors().any(|above| self.replaced.contains(&above))
    }

    /// Whether a problem lies at or below `pointer`.
    pub(crate) fn any_within(&self, pointer: &Pointer) -> bool {
        self.is_replaced(pointer) || self.places.range(pointer..).next().is_some_and(|place| place.is_within(pointer))
    }

    fn push(&mut self, pointer: &Pointer, on_key: bool, message: String, hint: String) {
        if !self.is_replaced(pointer) && self.places.insert(pointer.clone()) {
            self.found.push(Problem { pointer: pointer.clone(), on_key, message, hint });
        }
    }

    pub(crate) fn render(&self, name: &str, text: &str, origins: &ValueOrigins) -> Rejection {
        let mut located: Vec<(usize, Diagnostic<()>)> = self.found.iter().map(|found| found.locate(origins)).collect();
        located.sort_by_key(|(offset, _)| *offset);
        let mut shown: String = located.iter().take(MOST_SHOWN).map(|(_, one)| draw(name, text, one)).collect();
        match located.len() {
            1 => {}
            count @ ..=MOST_SHOWN => shown += &format!("{name} has {count} errors"),
            count => shown += &format!("{name} has {count} errors, of which these are the first {MOST_SHOWN}"),
        }
        Rejection(shown.trim_end().to_owned())
    }
}

impl Problem {
    fn locate(&self, origins: &ValueOrigins) -> (usize, Diagnostic<()>) {
        let error = Diagnostic::error().with_message(&self.message);
        match self.pointer.ancestors().find_map(|above| origins.get_key_value(&above)) {
            Some((found, ValueOrigin::File { key, value })) => {
                let span = if self.on_key || *found != self.pointer { key } else { value };
                (span.start, error.with_label(Label::primary((), span.clone()).with_message(&self.hint)))
            }
            Some((_, ValueOrigin::Override(source))) => {
                (0, error.with_note(format!("from {source}")).with_note(&self.hint))
            }
            None => (0, error.with_note(&self.hint)),
        }
    }
}

fn draw(name: &str, text: &str, diagnostic: &Diagnostic<()>) -> String {
    term::emit_into_string(&term::Config::default(), &SimpleFile::new(name, text), diagnostic)
        .unwrap_or_else(|_| format!("error: {name}: {}\n", diagnostic.message))
}

/// Why a scenario cannot run, ready to print.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Rejection(String);

impl Rejection {
    pub fn plain(message: impl std::fmt::Display) -> Self {
        Self(format!("error: {message}"))
    }

    pub(crate) fn at(name: &str, text: &str, span: Range<usize>, message: &str, hint: &str) -> Self {
        let error = Diagnostic::error().with_message(message).with_label(Label::primary((), span).with_message(hint));
        Self(draw(name, text, &error).trim_end().to_owned())
    }
}

/// The candidate that `word` is most likely a slip for.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let slip = |candidate: &'a str| {
        let lower = candidate.to_lowercase();
        let distance = strsim::damerau_levenshtein(&word, &lower);
        let close = distance <= word.len().div_ceil(3) || (word.len() >= 3 && lower.starts_with(&word));
        close.then_some((distance, candidate))
    };
    let comparable = candidates.into_iter().filter(|_| word.len() <= 128);
    comparable.filter_map(slip).min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// A hint for an unknown `word`: the nearest candidate, or else what there is.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match (closest(word, candidates.iter().copied()), candidates.len()) {
        (Some(candidate), _) => format!("did you mean `{candidate}`?"),
        (None, 0) => "there are none to choose from".into(),
        (None, ..=30) => format!("choose from {}", candidates.join(", ")),
        (None, _) => format!("choose from {}, ...", candidates[..10].join(", ")),
    }
}
