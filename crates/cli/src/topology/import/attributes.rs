//! Finds attributes however a program spells them, and remembers which were read.

use layercast_model::input::Attributes;
use std::collections::BTreeSet;

/// The attributes that only hold the graph together, and so are never reported as unread.
const STRUCTURE: [&str; 6] = ["id", "source", "target", "directed", "multigraph", "key"];

/// `name` in lower case and without punctuation other than `%`, so that `Link_Delay` and `linkdelay` are one name.
pub(super) fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric() || *c == '%').flat_map(char::to_lowercase).collect()
}

/// A name from a file, shortened and escaped to fit into a line of a comment.
pub(super) fn shown(name: &str) -> String {
    name.chars().take(60).flat_map(char::escape_debug).collect()
}

/// Whether `value` is empty or NaN, which igraph writes for a value that a node or an edge does not have.
pub(super) fn is_missing(value: &str) -> bool {
    value.is_empty() || value.eq_ignore_ascii_case("nan")
}

#[derive(Default)]
pub(super) struct AttributeReader {
    read: BTreeSet<String>,
}

impl AttributeReader {
    /// The value of the first of `names`, which are simplified, that `element` has.
    pub(super) fn text<'a>(&mut self, element: &'a Attributes, names: &[&str]) -> Option<&'a str> {
        let (name, value) = find(element, names)?;
        self.note(name);
        Some(value)
    }

    pub(super) fn note(&mut self, name: &str) {
        self.read.insert(name.into());
    }

    /// A list of the attributes of `elements` that have not been read, if there are any.
    pub(super) fn unread(&self, elements: &[Attributes]) -> Option<String> {
        let mut names: BTreeSet<&String> = elements.iter().flat_map(Attributes::keys).collect();
        names.retain(|name| !self.read.contains(*name) && !STRUCTURE.contains(&name.as_str()));
        (!names.is_empty()).then(|| names.iter().map(|name| shown(name)).collect::<Vec<_>>().join(", "))
    }
}

/// The name, as the file spells it, and the value of the first of `names` that `element` has. Unlike
/// [`AttributeReader::text`], this does not count the attribute as read.
pub(super) fn find<'a>(element: &'a Attributes, names: &[&str]) -> Option<(&'a str, &'a str)> {
    names.iter().find_map(|wanted| {
        let mut present = element.iter().filter(|(_, value)| !is_missing(value));
        present.find(|(name, _)| simplified(name) == *wanted).map(|(name, value)| (&**name, &**value))
    })
}
