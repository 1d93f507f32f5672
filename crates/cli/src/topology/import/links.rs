//! Makes links of a graph's edges.

use super::attributes::AttributeReader;
use super::measures::{self, Measure, MeasureFlags};
use super::remarks::Remarks;
use layercast_model::input::Graph;
use layercast_model::units::Rate;
use std::collections::{BTreeMap, VecDeque};

/// Each field of a link, and the value that it has if none is written.
const FIELDS: [(&str, Measure, &str); 4] = [
    ("rate", Measure::Rate, ""),
    ("delay", Measure::Delay, ""),
    ("jitter", Measure::Jitter, "0s"),
    ("loss", Measure::Loss, "0"),
];
const RATE: usize = 0;
const DELAY: usize = 1;
const LOSS: usize = 3;

/// The values of a link's fields in one direction, in the order of [`FIELDS`].
type Values = [Option<String>; 4];

pub(super) struct ImportedLink {
    pub ends: [usize; 2],
    forward: Values,
    /// The values that an edge in the opposite direction states.
    back: Values,
}

impl ImportedLink {
    pub(super) fn delay(&mut self) -> &mut Option<String> {
        &mut self.forward[DELAY]
    }

    /// Whether the stream that an import adds is sure to get across whole.
    pub(super) fn carries_the_stream(&self) -> bool {
        [&self.forward, &self.back].iter().all(|values| {
            let rate = values[RATE].as_ref().and_then(|rate| rate.parse::<Rate>().ok());
            values[LOSS].as_ref().is_none_or(|loss| loss == "0") && rate.is_none_or(|rate| rate.as_bps() > 200_000)
        })
    }

    /// The link's fields, as the inside of a YAML mapping.
    pub(super) fn fields(&self) -> String {
        let (mut fields, mut reverse) = (Vec::new(), Vec::new());
        for (place, (field, _, default)) in FIELDS.into_iter().enumerate() {
            let forward = self.forward[place].as_deref().unwrap_or(default);
            if forward != default {
                fields.push(format!("{field}: {forward}"));
            }
            if let Some(back) = self.back[place].as_ref().filter(|back| *back != forward) {
                reverse.push(format!("{field}: {back}"));
            }
        }
        if !reverse.is_empty() {
            fields.push(format!("reverse: {{{}}}", reverse.join(", ")));
        }
        fields.join(", ")
    }

    /// Adds the values of the opposite edge. A rate or a delay that only one direction states is the best guess for the
    /// other, but a loss or a jitter is not carried over.
    fn add_opposite(&mut self, back: Values) {
        self.back = back;
        for (place, (_, _, default)) in FIELDS.into_iter().enumerate() {
            if default.is_empty() {
                self.forward[place] = self.forward[place].take().or(self.back[place].clone());
            } else {
                self.back[place].get_or_insert(default.into());
            }
        }
    }
}

/// Makes the links of `graph`. A link that states no delay is left without one.
pub(super) fn read(
    graph: &Graph,
    sources: &MeasureFlags,
    reader: &mut AttributeReader,
    remarks: &mut Remarks,
) -> Result<Vec<ImportedLink>, String> {
    let mut stated = Vec::new();
    for (_, measure, _) in FIELDS {
        stated.push(measures::stated(graph, measure, sources, reader, remarks)?);
    }
    let mut links: Vec<ImportedLink> = Vec::new();
    // The links of directed edges whose opposite edges have not come yet, keyed by their ends.
    let mut unpaired: BTreeMap<[usize; 2], VecDeque<usize>> = BTreeMap::new();
    let (mut loops, mut pairs) = (0, 0);
    for (place, [a, b]) in ends(graph)?.into_iter().enumerate() {
        let values: Values = std::array::from_fn(|field| stated[field][place].take());
        let is_directed = graph.edges[place].get("directed").is_some_and(|word| word == "1");
        if a == b {
            loops += 1;
        } else if is_directed && let Some(link) = unpaired.get_mut(&[b, a]).and_then(VecDeque::pop_front) {
            links[link].add_opposite(values);
            pairs += 1;
        } else {
            unpaired.entry([a, b]).or_default().extend(is_directed.then_some(links.len()));
            links.push(ImportedLink { ends: [a, b], forward: values, back: Values::default() });
        }
    }
    let unrated = links.iter().filter(|link| link.forward[RATE].is_none()).count();
    for link in &mut links {
        link.forward[RATE].get_or_insert(sources.rate.to_string());
    }
    remarks.count(format_args!("links without a speed, given {}", sources.rate), unrated);
    remarks.count("links from a node to itself, left out", loops);
    remarks.count("pairs of opposite edges, each made one link", pairs);
    remarks.count(
        "edges without an opposite, made links that carry both ways",
        unpaired.values().map(VecDeque::len).sum(),
    );
    Ok(links)
}

/// For each edge, the indices of its source node and its target node.
fn ends(graph: &Graph) -> Result<Vec<[usize; 2]>, String> {
    let mut places = BTreeMap::new();
    for (place, node) in graph.nodes.iter().enumerate() {
        if node.get("id").is_none_or(|id| places.insert(id, place).is_some()) {
            return Err(format!("node number {} has no `id` of its own", place + 1));
        }
    }
    let mut ends = Vec::new();
    for (edge, number) in graph.edges.iter().zip(1..) {
        let end = |key: &str| {
            let place = edge.get(key).and_then(|id| places.get(id).copied());
            place.ok_or_else(|| format!("the `{key}` of edge number {number} is no node"))
        };
        ends.push([end("source")?, end("target")?]);
    }
    Ok(ends)
}
