//! Names, and what each stands for: one thing, or all the members of a counted one.

use crate::problem::{Pointer, Problems, nearest};
use indexmap::IndexMap;
use std::ops::Range;

/// What a name stands for, as indices into the plan.
#[derive(Debug, Clone)]
pub(super) struct Members {
    pub indices: Range<usize>,
    pub counted: bool,
}

impl Members {
    /// Pairs two sides: a single thing with each member of the other, or two counted ones member by member.
    /// Also says whether either side is counted.
    pub(super) fn pair(&self, other: &Self, at: &Pointer, problems: &mut Problems) -> (Vec<(usize, usize)>, bool) {
        let (a, b) = (self.indices.clone(), other.indices.clone());
        let pairs = match (a.len(), b.len()) {
            (1, _) => b.map(|b| (a.start, b)).collect(),
            (_, 1) => a.map(|a| (a, b.start)).collect(),
            (m, n) if m == n => a.zip(b).collect(),
            (m, n) => {
                let hint = "two counted nodes pair off member by member, so give them the same count";
                problems.add(at, format!("{m} nodes cannot be paired with {n}"), hint);
                Vec::new()
            }
        };
        (pairs, self.counted || other.counted)
    }
}

/// The names of one kind of thing.
#[derive(Debug)]
pub(super) struct NameTable {
    kind: &'static str,
    known: IndexMap<String, Members>,
}

impl NameTable {
    pub(super) fn new(kind: &'static str) -> Self {
        Self { kind, known: IndexMap::new() }
    }

    /// Registers `name`, and `name-1`, `name-2`, ... if it is counted. Returns each member's name.
    pub(super) fn declare(
        &mut self,
        name: &str,
        members: Members,
        at: &Pointer,
        problems: &mut Problems,
    ) -> Vec<String> {
        self.insert(name, members.clone(), at, problems);
        if !members.counted {
            return vec![name.to_owned()];
        }
        let member = |(n, index): (usize, usize)| {
            let name = format!("{name}-{}", n + 1);
            self.insert(&name, Members { indices: index..index + 1, counted: false }, at, problems);
            name
        };
        members.indices.enumerate().map(member).collect()
    }

    pub(super) fn insert(&mut self, name: &str, members: Members, at: &Pointer, problems: &mut Problems) {
        if self.known.contains_key(name) {
            let message = format!("there is already a {} called `{name}`", self.kind);
            problems.add(at, message, "give this one another name");
        } else {
            self.known.insert(name.to_owned(), members);
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<&Members> {
        self.known.get(name)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &str> {
        self.known.keys().map(String::as_str)
    }

    pub(super) fn resolve(&self, name: &str, at: &Pointer, problems: &mut Problems) -> Option<Members> {
        let found = self.get(name).cloned();
        if found.is_none() {
            problems.add(at, format!("unknown {} `{name}`", self.kind), nearest(name, self.all()));
        }
        found
    }
}

/// The message and the hint for a name that is unfit for files, labels and paths, or `None` for a good name. `marks`
/// may follow its first character.
pub(super) fn unfit(name: &str, marks: &str) -> Option<(String, String)> {
    let fit = name.len() <= 63
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c));
    let hint = format!("use up to 63 of a-z, A-Z, 0-9 and `{marks}`, beginning with a letter or a digit");
    (!fit).then(|| (format!("{name:?} cannot be a name"), hint))
}

pub(super) fn check(name: &str, at: &Pointer, problems: &mut Problems) {
    if let Some((message, hint)) = unfit(name, "-_") {
        problems.add(at, message, hint);
    }
}
