//! Draws a scenario's network as SVG. Alike members of a counted node are drawn once.
//!
//! Names hold only letters, digits, `-`, `_` and `.`, so no text needs escaping.

use super::layout;
use layercast_model::metric::Dimension;
use layercast_model::plan::{DirectionPlan, NodeRole, Plan};
use layercast_model::results::{LinkResult, Results};
use std::collections::{BTreeMap, BTreeSet};

const MOST_SHAPES: usize = 2000;
/// In a drawing with more links than this, their figures show only under the pointer.
const MOST_LABELLED: usize = 40;
const MOST_IN_REPORT: usize = 300;
const GREY: &str = "#999";
const MARGIN: [f64; 2] = [90.0, 60.0];
const KINDS: [(&str, &str); 8] = [
    ("sender", "#d55e00"),
    ("receiver", "#009e73"),
    ("host", "#bbbbbb"),
    ("plain router", "#56b4e9"),
    ("assisting router", "#0072b2"),
    ("kernel router", "#cc79a7"),
    ("LAN", "#e69f00"),
    ("Wi-Fi cell", "#f0e442"),
];

/// What is drawn as one symbol: a node, or several alike members of a counted node.
struct NodeShape {
    label: String,
    /// The kind of node, as an index into [`KINDS`].
    kind: usize,
}

/// What members of a counted node must have in common to be drawn as one.
#[derive(Clone, Copy, PartialEq)]
enum MergeCriterion {
    Links,
    Neighbours,
    Kind,
}

/// How the links between two shapes are drawn.
struct Stroke {
    words: String,
    colour: &'static str,
    /// The pattern of dashes, as SVG's `stroke-dasharray`.
    dashes: &'static str,
    width: f64,
}

/// Draws the network, with each link labelled with its settings.
pub fn svg(plan: &Plan) -> Result<String, String> {
    let (shapes, shape_of) = shapes(plan, MergeCriterion::Links);
    if shapes.len() > MOST_SHAPES {
        return Err(format!("a drawing has at most {MOST_SHAPES} different nodes, not {}", shapes.len()));
    }
    Ok(draw(plan, &shapes, &shape_of, MOST_SHAPES, |links| {
        let all: BTreeSet<String> = links.iter().map(|&link| figures(plan, &plan.directions[2 * link])).collect();
        Stroke {
            words: all.into_iter().take(3).collect::<Vec<_>>().join(" | "),
            colour: GREY,
            dashes: "none",
            width: 2.0,
        }
    })
    .0)
}

/// Draws the network with the links' load and loss, in as few shapes as it takes to stay legible. Returns the SVG and
/// the links that each of its lines stands for, or `None` if no drawing would be legible.
pub fn with_results(plan: &Plan, results: &Results) -> Option<(String, Vec<Vec<usize>>)> {
    let tries = [
        (MergeCriterion::Links, MOST_LABELLED / 2),
        (MergeCriterion::Neighbours, MOST_LABELLED),
        (MergeCriterion::Kind, MOST_IN_REPORT),
    ];
    let (shapes, shape_of) = tries
        .into_iter()
        .filter(|&(_, most)| plan.families.len() <= most)
        .find_map(|(criterion, most)| Some(shapes(plan, criterion)).filter(|(shapes, _)| shapes.len() <= most))?;
    let measured: BTreeMap<usize, &LinkResult> =
        plan.used_directions().map(|one| one.index as usize).zip(&results.links).collect();
    Some(draw(plan, &shapes, &shape_of, 2 * MOST_LABELLED, |links| {
        let busier =
            |link: &usize| std::cmp::max_by_key(measured[&(2 * link)], measured[&(2 * link + 1)], |one| one.bytes);
        let load = links.iter().filter_map(|link| busier(link).utilization).fold(0.0, f64::max);
        let loss = links.iter().filter_map(|link| busier(link).loss).fold(0.0, f64::max);
        let lost = if loss > 0.0 { format!(", {} lost", Dimension::Share.show(loss)) } else { String::new() };
        // `exploring.js` uses the same colours and dashes.
        let (colour, dashes) = if loss > 0.05 {
            ("#c62828", "5 4")
        } else if loss > 0.0 {
            ("#e69f00", "14 4")
        } else {
            (GREY, "none")
        };
        Stroke { words: format!("{:.0}% busy{lost}", load * 100.0), colour, dashes, width: (1.5 + 7.0 * load).round() }
    }))
}

/// Returns the SVG, and the links that each of its lines stands for. `stroke` chooses a line's look from those links.
/// Past `most_named` shapes, names show only under the pointer.
fn draw(
    plan: &Plan,
    shapes: &[NodeShape],
    shape_of: &[usize],
    most_named: usize,
    stroke: impl Fn(&[usize]) -> Stroke,
) -> (String, Vec<Vec<usize>>) {
    let mut edges: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
    for link in plan.wires() {
        let a = shape_of[plan.directions[2 * link].from];
        let b = shape_of[plan.directions[2 * link].to];
        edges.entry([a.min(b), a.max(b)]).or_default().push(link);
    }
    edges.retain(|[a, b], _| a != b);
    let is_labelled = edges.len() <= MOST_LABELLED;
    let hop = if is_labelled { 190.0 } else { 95.0 };
    let places = layout::places(&layout::neighbours(shapes.len(), edges.keys().copied()));
    let least = [0, 1].map(|axis| places.iter().map(|place| place[axis]).fold(f64::MAX, f64::min));
    let places: Vec<[f64; 2]> = places
        .iter()
        .map(|place| [0, 1].map(|axis| (MARGIN[axis] + hop * (place[axis] - least[axis])).round()))
        .collect();
    let [width, height] = [0, 1].map(|axis| places.iter().map(|place| place[axis]).fold(0.0, f64::max) + MARGIN[axis]);
    let kinds: BTreeSet<usize> = shapes.iter().map(|shape| shape.kind).collect();
    let width = width.max(30.0 + 120.0 * kinds.len() as f64);
    let height = height + 40.0;

    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
         font-family=\"sans-serif\" font-size=\"13\" text-anchor=\"middle\">\n<title>{}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
        plan.name
    );
    let mut labels = String::new();
    for (&[a, b], links) in &edges {
        let ([x1, y1], [x2, y2]) = (places[a], places[b]);
        let Stroke { words, colour, dashes, width } = stroke(links);
        svg += &format!(
            "<path d=\"M{x1} {y1}L{x2} {y2}\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\" data-edge=\"\"><title>{words}</title></path>\n"
        );
        if is_labelled {
            labels += &text(
                [(x1 + x2) / 2.0, (y1 + y2) / 2.0 - 5.0],
                " font-size=\"11\" fill=\"#555\" data-edge=\"\"",
                &words,
            );
        }
    }
    for (shape, &[x, y]) in shapes.iter().zip(&places) {
        svg += &format!("<g><title>{}</title>{}</g>", shape.label, symbol([x, y], shape.kind));
        if shapes.len() <= most_named {
            labels += &text([x, y + 26.0], "", &shape.label);
        }
    }
    for (kind, place) in kinds.into_iter().zip(0..) {
        let x = 30.0 + 120.0 * f64::from(place);
        let y = height - 22.0;
        svg += &symbol([x, y], kind);
        labels += &text([x + 16.0, y + 4.0], " text-anchor=\"start\" fill=\"#555\"", KINDS[kind].0);
    }
    let svg = format!(
        "{svg}<g stroke=\"white\" stroke-width=\"4\" stroke-linejoin=\"round\" paint-order=\"stroke\">\n{labels}</g>\n</svg>\n"
    );
    (svg, edges.into_values().collect())
}

fn text([x, y]: [f64; 2], style: &str, words: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\"{style}>{words}</text>\n")
}

/// The SVG symbol of a kind of node. Hosts are square, and the rest round.
fn symbol([x, y]: [f64; 2], kind: usize) -> String {
    let corner = if kind < 3 { 3 } else { 10 };
    let colour = KINDS[kind].1;
    format!(
        "<rect x=\"{}\" y=\"{}\" width=\"20\" height=\"20\" rx=\"{corner}\" fill=\"{colour}\"/>\n",
        x - 10.0,
        y - 10.0
    )
}

/// A link's rate, delay and loss in words, at the start of the run and in the direction `link`.
fn figures(plan: &Plan, link: &DirectionPlan) -> String {
    let first = plan.first_conditions(link);
    let rate =
        if link.capacity.is_some() { Some("trace".into()) } else { first.is_limited().then(|| first.rate.to_string()) };
    let delay = (first.delay.as_nanos() > 0).then(|| first.delay.to_string());
    let loss = (first.loss.get() > 0.0).then(|| format!("{} loss", Dimension::Share.show(first.loss.get())));
    [rate, delay, loss].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Groups the nodes into shapes. Returns the shapes, and the index of each node's shape.
fn shapes(plan: &Plan, criterion: MergeCriterion) -> (Vec<NodeShape>, Vec<usize>) {
    let kinds = kinds(plan);
    let mut shapes = Vec::new();
    let mut shape_of = Vec::new();
    for (name, members) in &plan.families {
        let mut alike: indexmap::IndexMap<_, Vec<usize>> = indexmap::IndexMap::new();
        for node in members.clone() {
            let links = plan.nodes[node].ports.iter().map(|&port| &plan.directions[port]);
            let links = links.filter(|_| criterion != MergeCriterion::Kind);
            let links = links.map(|link| (link.to, (criterion == MergeCriterion::Links).then(|| figures(plan, link))));
            alike.entry((kinds[node], links.collect::<Vec<_>>())).or_default().push(node);
        }
        shape_of.resize(members.end, 0);
        for ((kind, _), nodes) in alike {
            for &node in &nodes {
                shape_of[node] = shapes.len();
            }
            let node = &plan.nodes[nodes[0]];
            let medium = node.ports.iter().map(|&port| &plan.directions[port]).find(|link| link.is_medium());
            let label = match (nodes.len(), medium) {
                (_, Some(medium)) => format!("{}: {}", node.name, figures(plan, medium)),
                (1, _) => node.name.clone(),
                (count, _) => format!("{name} × {count}"),
            };
            shapes.push(NodeShape { label, kind });
        }
    }
    (shapes, shape_of)
}

fn kinds(plan: &Plan) -> Vec<usize> {
    let kind = |role: NodeRole| match role {
        NodeRole::Host => 2,
        NodeRole::Plain => 3,
        NodeRole::Assisting => 4,
        NodeRole::Kernel => 5,
        NodeRole::Lan => 6,
    };
    let mut kinds: Vec<usize> = plan.nodes.iter().map(|node| kind(node.role)).collect();
    for medium in plan.directions.iter().filter(|direction| direction.cell.is_some()) {
        kinds[medium.from] = 7;
    }
    for receiver in &plan.receivers {
        kinds[receiver.node] = 1;
    }
    for stream in &plan.streams {
        kinds[stream.sender] = 0;
    }
    kinds
}
