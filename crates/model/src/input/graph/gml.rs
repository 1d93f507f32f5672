//! Reads GML: keys, each with a number, a string or a list in brackets.

use super::{Attributes, Graph};

/// Splits `text` into tokens, each with its line number. A string keeps its quotes.
fn tokens(text: &str) -> Result<Vec<(&str, usize)>, String> {
    let mut rest = text;
    let mut line = 1;
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' => 2 + rest[1..].find('"').ok_or_else(|| format!("line {line}: a string has no end"))?,
            _ if first.is_whitespace() || "[]".contains(first) => first.len_utf8(),
            _ => rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)).unwrap_or(rest.len()),
        };
        let (token, after) = rest.split_at(length);
        rest = after;
        if first != '#' && !first.is_whitespace() {
            tokens.push((token, line));
        }
        line += token.matches('\n').count();
    }
    Ok(tokens)
}

pub(super) fn parse(text: &str) -> Result<Graph, String> {
    let mut graph = Graph::default();
    let mut within: Vec<String> = Vec::new();
    let mut graphs = 0;
    let mut tokens = tokens(text)?.into_iter();
    while let Some((key, line)) = tokens.next() {
        if key == "]" {
            within.pop().ok_or_else(|| format!("line {line}: `]` closes nothing"))?;
            continue;
        }
        let is_key = key.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let value = tokens.next().filter(|(value, _)| is_key && *value != "]");
        let (value, _) = value.ok_or_else(|| format!("line {line}: expected a key and its value"))?;
        let lower = key.to_lowercase();
        let place: Vec<&str> = within.iter().take(4).map(String::as_str).collect();
        graphs += usize::from(place.is_empty() && lower == "graph");
        let owner = match (&place[..], &*lower, value) {
            _ if graphs > 1 => None,
            (["graph"], "node", "[") => {
                graph.nodes.push(Attributes::new());
                None
            }
            (["graph"], "edge", "[") => {
                graph.edges.push(Attributes::new());
                None
            }
            (["graph"], ..) => Some(&mut graph.attributes),
            (["graph", "node"], ..) => graph.nodes.last_mut(),
            (["graph", "edge"], ..) => graph.edges.last_mut(),
            _ => None,
        };
        if let Some(owner) = owner {
            let name = if ["id", "source", "target", "directed"].contains(&&*lower) { &lower } else { key };
            // A list, such as yEd's `graphics`, is known only by its name.
            let value = if value == "[" { "" } else { value.trim_matches('"') };
            owner.entry(name.into()).or_insert_with(|| html_escape::decode_html_entities(value).into());
        }
        if value == "[" {
            within.push(lower);
        }
    }
    if let Some(key) = within.last() {
        return Err(format!("the file ends within `{key} [`"));
    }
    let groups = graph.nodes.extract_if(.., |node| node.get("isGroup").is_some_and(|word| word == "1")).collect();
    graph.add_groups(groups);
    if let Some(directed) = graph.attributes.remove("directed") {
        for edge in &mut graph.edges {
            edge.entry("directed".into()).or_insert(directed.clone());
        }
    }
    if graphs > 1 {
        graph.notes.push(format!("graphs after the first, left out: {}", graphs - 1));
    }
    Ok(graph)
}
