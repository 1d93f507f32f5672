//! Guesses the delays that a file does not state, from where its nodes lie.

use super::attributes::{AttributeReader, find};
use super::links::ImportedLink;
use super::measures::KM_A_SECOND_IN_FIBRE;
use super::measures::to_the_microsecond;
use super::remarks::Remarks;
use layercast_model::input::{Attributes, Graph};
use layercast_model::units::Time;

const EARTH_RADIUS_KM: f64 = 6371.0;
/// The delay of a link whose ends cannot be located.
const UNKNOWN_DELAY: Time = Time::millis(1);
const COORDINATES: [&[&str]; 2] = [&["latitude", "lat"], &["longitude", "lon", "long", "lng"]];

/// A position on the globe, as a point on the unit sphere.
type GlobePosition = [f64; 3];

/// Gives each link a delay. Returns, for each node, whether nothing was guessed for want of its coordinates.
pub(super) fn guess_delays(
    graph: &Graph,
    neighbours: &[Vec<usize>],
    links: &mut [ImportedLink],
    reader: &mut AttributeReader,
    remarks: &mut Remarks,
) -> Vec<bool> {
    if links.iter_mut().all(|link| link.delay().is_some()) {
        return vec![true; graph.nodes.len()];
    }
    let mut coordinates: Vec<Option<[f64; 2]>> = graph.nodes.iter().map(coordinates).collect();
    // One node off the globe shows that all are points of a drawing, even those that would fit.
    let off_the_globe = coordinates
        .iter()
        .flatten()
        .filter(|[latitude, longitude]| latitude.abs() > 90.0 || longitude.abs() > 360.0)
        .count();
    remarks.count("no coordinates are used, since these nodes' cannot be degrees", off_the_globe);
    if off_the_globe > 0 {
        coordinates.fill(None);
    }
    for (node, _) in graph.nodes.iter().zip(&coordinates).filter(|(_, coordinates)| coordinates.is_some()) {
        for names in COORDINATES {
            reader.text(node, names);
        }
    }
    let given: Vec<Option<GlobePosition>> = coordinates.iter().map(|degrees| degrees.map(place)).collect();
    let has_any = given.iter().any(Option::is_some);
    let places = if has_any { with_guesses(&given, neighbours) } else { given.clone() };
    let (mut by_distance, mut unknown) = (0, 0);
    for link in links {
        let [a, b] = link.ends.map(|end| places[end]);
        link.delay().get_or_insert_with(|| {
            let guess = a.zip(b).map(|(a, b)| delay(a, b));
            by_distance += usize::from(guess.is_some());
            unknown += usize::from(guess.is_none());
            guess.unwrap_or(UNKNOWN_DELAY).to_string()
        });
    }
    remarks.count(
        format_args!("links whose delay is the great-circle distance at {KM_A_SECOND_IN_FIBRE} km/s"),
        by_distance,
    );
    remarks.count(format_args!("links with neither a delay nor coordinates, given {UNKNOWN_DELAY}"), unknown);
    remarks.count(
        "nodes without coordinates, put amid their neighbours",
        given.iter().filter(|place| has_any && place.is_none()).count(),
    );
    given.iter().map(|place| place.is_some() || !has_any).collect()
}

/// A node's latitude and longitude, if it has both.
fn coordinates(node: &Attributes) -> Option<[f64; 2]> {
    let [latitude, longitude] =
        COORDINATES.map(|names| find(node, names)?.1.parse::<f64>().ok().filter(|angle| angle.is_finite()));
    Some([latitude?, longitude?])
}

fn place(degrees: [f64; 2]) -> GlobePosition {
    let [latitude, longitude] = degrees.map(f64::to_radians);
    [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()]
}

/// Puts each node without a position amid its neighbours that have one.
fn with_guesses(given: &[Option<GlobePosition>], neighbours: &[Vec<usize>]) -> Vec<Option<GlobePosition>> {
    let mut places = given.to_vec();
    for node in std::iter::repeat_n(0..given.len(), 100).flatten().filter(|&node| given[node].is_none()) {
        let sum = neighbours[node]
            .iter()
            .filter_map(|&other| places[other])
            .fold([0.0; 3], |sum, place| [0, 1, 2].map(|axis| sum[axis] + place[axis]));
        let length = sum.iter().map(|part| part * part).sum::<f64>().sqrt();
        places[node] = (length > 1e-9).then(|| sum.map(|part| part / length));
    }
    places
}

fn delay(a: GlobePosition, b: GlobePosition) -> Time {
    let chord = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let kilometres = 2.0 * (chord / 2.0).min(1.0).asin() * EARTH_RADIUS_KM;
    to_the_microsecond(kilometres / KM_A_SECOND_IN_FIBRE)
}
