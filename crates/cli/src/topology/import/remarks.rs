//! What an import tells its user.

/// What an import had to guess or leave out.
#[derive(Default)]
pub(super) struct Remarks(pub Vec<String>);

impl Remarks {
    pub(super) fn count(&mut self, what: impl std::fmt::Display, count: usize) {
        if count > 0 {
            self.0.push(format!("{what}: {count}"));
        }
    }
}
