//! Makes a scenario of a GraphML or GML file: its routers and links, and a stream across them.

mod attributes;
mod audience;
mod links;
mod measures;
mod places;
mod remarks;

pub(crate) use measures::MeasureFlags;

use super::{head, plain_name};
use attributes::AttributeReader;
use layercast_model::input::{Attributes, Graph};
use layercast_model::units::Rate;
use layercast_report::layout;
use remarks::Remarks;
use std::collections::{BTreeMap, BTreeSet};

const MOST_NODES: usize = 10_000;
const ACCESS_RATE: Rate = Rate::bps(100_000_000);

/// Returns the scenario, and remarks on what had to be guessed or left out.
pub(crate) fn scenario(
    bytes: &[u8],
    fallback_name: &str,
    sources: &MeasureFlags,
) -> Result<(String, Vec<String>), String> {
    let graph = Graph::read(bytes)?;
    if !(1..=MOST_NODES).contains(&graph.nodes.len()) {
        let nodes = graph.nodes.len();
        return Err(format!("it has {nodes} nodes, and must be a GML or GraphML file of 1 to {MOST_NODES}"));
    }
    let mut remarks = Remarks(graph.notes.clone());
    let [mut of_graph, mut of_nodes, mut of_edges] = [(); 3].map(|()| AttributeReader::default());
    let names = node_names(&graph, &mut of_nodes);
    let mut links = links::read(&graph, sources, &mut of_edges, &mut remarks)?;
    let neighbours = layout::neighbours(names.len(), links.iter().map(|link| link.ends));
    let has_place = places::guess_delays(&graph, &neighbours, &mut links, &mut of_nodes, &mut remarks);
    let (source, viewers, reached) = audience::choose(&neighbours);
    remarks.count("nodes that the source cannot reach", names.len() - reached);

    let title = of_graph.text(&graph.attributes, &["network", "label", "name"]).unwrap_or(fallback_name);
    let mut yaml = head(&plain_name(title), "10s", "2s");
    for (name, has_place) in names.iter().zip(has_place) {
        yaml += &format!("    {name}: {{router: plain}}{}\n", if has_place { "" } else { "    # no coordinates" });
    }
    yaml += &format!("    source: {{}}\n    viewer: {{count: {}}}\n  links:\n", viewers.len());
    let mut taken = UniqueNames::default();
    for link in &links {
        let [a, b] = link.ends.map(|end| &names[end]);
        yaml +=
            &format!("    - {{name: {}, between: [{a}, {b}], {}}}\n", taken.unique(format!("{a}_{b}")), link.fields());
    }
    let hosts = std::iter::once("source".to_owned()).chain((1..).map(|number| format!("viewer-{number}")));
    for (host, router) in hosts.zip(std::iter::once(source).chain(viewers)) {
        let [up, down] =
            measures::access_rates(&graph.nodes[router], &mut of_nodes).map(|rate| rate.unwrap_or(ACCESS_RATE));
        let back = if up == down { String::new() } else { format!(", reverse: {{rate: {down}}}") };
        yaml += &format!("    - {{between: [{host}, {}], rate: {up}, delay: 1ms{back}}}\n", names[router]);
    }
    yaml +=
        "  streams:\n    - {name: video, sender: source, layers: [100kbit, 100kbit], receivers: [{nodes: [viewer]}]}\n";
    // A loss or a rate that the file states is no fault of the scenario.
    if links.iter().all(links::ImportedLink::carries_the_stream) {
        yaml += "  expect:\n    - {metric: meanLayers, of: video, min: 2}\n    - {metric: loss, of: video, max: 1%}\n";
    }

    let owners = [
        ("the graph", of_graph, std::slice::from_ref(&graph.attributes)),
        ("nodes", of_nodes, &graph.nodes),
        ("edges", of_edges, &graph.edges),
    ];
    for (owner, reader, elements) in owners {
        remarks.0.extend(
            reader.unread(elements).map(|names| format!("attributes of {owner} that were left unread: {names}")),
        );
    }
    let notes: String = remarks.0.iter().map(|remark| format!("# {remark}\n")).collect();
    Ok((format!("# The hosts and the stream are added.\n{notes}{yaml}"), remarks.0))
}

/// Hands out unique names, by adding a number to a name that is taken.
#[derive(Default)]
struct UniqueNames {
    taken: BTreeSet<String>,
    last_numbers: BTreeMap<String, usize>,
}

impl UniqueNames {
    fn unique(&mut self, name: String) -> String {
        let number = self.last_numbers.entry(name.clone()).or_insert(1);
        let mut free = name.clone();
        while !self.taken.insert(free.clone()) {
            *number += 1;
            free = format!("{name}-{number}");
        }
        free
    }
}

fn node_names(graph: &Graph, reader: &mut AttributeReader) -> Vec<String> {
    let mut names = UniqueNames::default();
    names.taken.extend(["source".into(), "viewer".into()]);
    names.taken.extend((1..=audience::VIEWERS).map(|number| format!("viewer-{number}")));
    let name = |node: &Attributes| match reader.text(node, &["label", "name", "id"]) {
        // `None` is the Topology Zoo's label for a point where cables meet.
        Some("None") | None => names.unique("junction".into()),
        Some(label) => names.unique(plain_name(label)),
    };
    graph.nodes.iter().map(name).collect()
}
