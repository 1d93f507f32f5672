//! Reads GraphML.

use super::{Attributes, Graph};
use roxmltree::{Document, Node, ParsingOptions};
use std::collections::BTreeMap;

fn children<'a>(parent: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

/// The declaration of an attribute.
struct KeyDeclaration<'a> {
    name: &'a str,
    /// The kind of element that the attribute is for, or `all`.
    owner: &'a str,
    default: Option<&'a str>,
}

pub(super) fn parse(text: &str) -> Result<Graph, String> {
    if text.contains("<!ENTITY") {
        return Err(
            "it declares XML entities, which are not read; `xmllint --noent --dropdtd FILE` writes them out".into()
        );
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| format!("this is not valid XML: {error}"))?;
    let root = document.root_element();
    let mut keys = BTreeMap::new();
    for key in children(root, "key") {
        let Some(id) = key.attribute("id") else { continue };
        let name = key.attribute("attr.name").or(key.attribute("yfiles.type")).unwrap_or(id);
        let default = children(key, "default").next().and_then(|default| default.text());
        keys.insert(id, KeyDeclaration { name, owner: key.attribute("for").unwrap_or("all"), default });
    }
    let top = children(root, "graph").next().ok_or("it has no <graph>")?;
    let mut graph = Graph { attributes: attributes(top, &keys), ..Graph::default() };
    let (mut groups, mut hyperedges) = (Vec::new(), 0);
    // yEd puts the members of a group into a graph within the group's node.
    for inner in top.descendants().filter(|element| element.tag_name().name() == "graph") {
        for node in children(inner, "node") {
            let list = if children(node, "graph").next().is_some() { &mut groups } else { &mut graph.nodes };
            list.push(attributes(node, &keys));
        }
        for edge in children(inner, "edge") {
            let is_directed = edge
                .attribute("directed")
                .map_or(inner.attribute("edgedefault") == Some("directed"), |word| ["true", "1"].contains(&word));
            graph.edges.push_mut(attributes(edge, &keys)).insert("directed".into(), u8::from(is_directed).to_string());
        }
        hyperedges += children(inner, "hyperedge").count();
    }
    graph.add_groups(groups);
    let left_out = [
        ("hyperedges, left out", hyperedges),
        ("graphs after the first, left out", children(root, "graph").count() - 1),
    ];
    graph.notes.extend(left_out.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}")));
    Ok(graph)
}

fn attributes(element: Node, keys: &BTreeMap<&str, KeyDeclaration>) -> Attributes {
    let kind = element.tag_name().name();
    let mut attributes = Attributes::new();
    for key in keys.values().filter(|key| key.owner == kind || (key.owner == "all" && kind != "graph")) {
        attributes.extend(key.default.map(|default| (key.name.into(), default.trim().into())));
    }
    for data in children(element, "data") {
        let Some(id) = data.attribute("key") else { continue };
        let text = data.text().unwrap_or_default().trim();
        if !text.is_empty() || data.first_element_child().is_some() {
            attributes.insert(keys.get(id).map_or(id, |key| key.name).into(), text.into());
        }
        // yEd keeps a label among the graphics.
        let labels = data.descendants().filter(|part| ["NodeLabel", "EdgeLabel"].contains(&part.tag_name().name()));
        if let Some(label) = labels.filter_map(|label| label.text()).map(str::trim).find(|label| !label.is_empty()) {
            attributes.entry("label".into()).or_insert(label.into());
        }
    }
    // The element's own XML attributes come last, and so win over `<data>` of the same name.
    for own in ["id", "source", "target"].into_iter().filter(|_| kind != "graph") {
        attributes.extend(element.attribute(own).map(|value| (own.into(), value.into())));
    }
    attributes
}
