//! Reads what an edge states of its delay, rate, loss and jitter. A number is used only where its unit is known.

use super::attributes::{AttributeReader, find, is_missing, shown, simplified};
use super::remarks::Remarks;
use layercast_model::input::{Attributes, Graph};
use layercast_model::units::Time;
use layercast_model::units::{Rate, Share};
use std::collections::BTreeMap;

#[derive(clap::Args)]
pub(crate) struct MeasureFlags {
    /// For links whose speed the file does not give
    #[arg(long, value_name = "RATE", default_value = "1Gbit")]
    pub rate: Rate,
    /// The edges' attribute for the delay, and the unit of its bare numbers: weight:ms, or dist:km for fibre
    #[arg(long, value_name = "NAME[:UNIT]")]
    delay_from: Option<String>,
    /// The same for the rate: capacity:Mbit
    #[arg(long, value_name = "NAME[:UNIT]")]
    rate_from: Option<String>,
    /// The same for the loss: loss:%, or plr:fraction
    #[arg(long, value_name = "NAME[:UNIT]")]
    loss_from: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Delay,
    Rate,
    Loss,
    Jitter,
}

impl Measure {
    /// The simplified names that other programs give this measure. A unit may follow, as in `delay_ms`.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Delay => &["delay", "latency", "linkdelay", "propagationdelay"],
            Self::Rate => &["linkspeedraw", "rate", "bandwidth", "bw", "capacity", "datarate", "linkspeed", "speed"],
            Self::Loss => &["packetloss", "loss", "lossrate", "linkloss"],
            Self::Jitter => &["jitter"],
        }
    }

    /// The flag that names this measure's attribute, and a unit as an example.
    fn flag(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Delay => Some(("--delay-from", "ms")),
            Self::Rate => Some(("--rate-from", "Mbit")),
            Self::Loss => Some(("--loss-from", "%")),
            Self::Jitter => None,
        }
    }

    /// Converts `value` to the form in which a scenario writes it. `unit` applies if it is a bare number.
    fn read(self, value: &str, unit: &str) -> Result<String, String> {
        let number = value.parse::<f64>().ok();
        let text = if number.is_some() { format!("{value}{unit}") } else { value.into() };
        let read = match (self, number, unit) {
            (Self::Delay, Some(km @ 0.0..1e9), "km") => Ok(to_the_microsecond(km / KM_A_SECOND_IN_FIBRE).to_string()),
            (Self::Delay | Self::Jitter, ..) => text.parse::<Time>().map(|time| time.to_string()),
            (Self::Rate, ..) => text.parse::<Rate>().map(|rate| rate.to_string()),
            (Self::Loss, Some(share @ 0.0..=1.0), "fraction") => Ok(Share::new(share).to_string()),
            (Self::Loss, Some(share), "") if share != 0.0 => {
                return Err("it could be a fraction or a percentage".into());
            }
            (Self::Loss, Some(_), "fraction") => return Err("a fraction is from 0 to 1".into()),
            (Self::Loss, ..) => text.parse::<Share>().map(|share| share.to_string()),
        };
        read.map_err(|error| error.message)
    }

    /// The unit that an attribute's `name` gives its bare numbers, if it is a name of this measure.
    fn unit_in(self, name: &str, known: &str, edge: &Attributes, is_shadow: bool) -> Option<String> {
        let ending = simplified(name).strip_prefix(known)?.to_owned();
        let unit = match (known, &*ending) {
            ("linkspeedraw", "") => "bit".into(),
            ("linkspeed", "") => {
                find(edge, &["linkspeedunits"]).map_or(String::new(), |(_, prefix)| format!("{prefix}bit"))
            }
            ("packetloss", "") => "fraction".into(),
            ("latency" | "jitter", "") if is_shadow => "ms".into(),
            (_, "pct" | "percent") => "%".into(),
            (_, "") => String::new(),
            // The case of a `b` tells bits from bytes.
            _ if name.contains("Bps") || name.contains("B/s") => return None,
            _ => Some(ending.replace("bs", "bps")).filter(|unit| self.read("1", unit).is_ok())?,
        };
        Some(unit)
    }
}

/// What each edge states of `measure`, as a scenario writes it.
pub(super) fn stated(
    graph: &Graph,
    measure: Measure,
    sources: &MeasureFlags,
    reader: &mut AttributeReader,
    remarks: &mut Remarks,
) -> Result<Vec<Option<String>>, String> {
    let given = match measure {
        Measure::Delay => &sources.delay_from,
        Measure::Rate => &sources.rate_from,
        Measure::Loss => &sources.loss_from,
        Measure::Jitter => &None,
    };
    let mut values = match given.as_ref().zip(measure.flag()) {
        Some((given, (flag, example))) => by_flag(graph, measure, given, reader)
            .map_err(|cause| format!("{flag} {given}: {cause}; write it like {flag} NAME:{example}"))?,
        None => vec![None; graph.edges.len()],
    };
    // Shadow's GraphML is known by its nodes, and counts in milliseconds.
    let is_shadow = graph.nodes.iter().any(|node| node.contains_key("bandwidthup"));
    let mut unusable: BTreeMap<&String, (String, usize)> = BTreeMap::new();
    for (edge, found) in graph.edges.iter().zip(&mut values) {
        let mut failures = Vec::new();
        for known in measure.names() {
            for (name, value) in edge.iter().filter(|(_, value)| !is_missing(value)) {
                let Some(unit) = measure.unit_in(name, known, edge, is_shadow).filter(|_| found.is_none()) else {
                    continue;
                };
                match measure.read(value, &unit) {
                    Ok(value) => {
                        reader.note(name);
                        *found = Some(value);
                    }
                    Err(cause) => failures.push((name, cause)),
                }
            }
        }
        for (name, cause) in failures.into_iter().filter(|_| found.is_none()) {
            unusable.entry(name).or_insert((cause, 0)).1 += 1;
        }
    }
    for (name, (cause, edges)) in unusable {
        let name = shown(name);
        let way_out = measure
            .flag()
            .map_or(String::new(), |(flag, unit)| format!("; give its unit, as with {flag} {name}:{unit}"));
        remarks.count(format_args!("edges whose `{name}` is not used ({}{way_out})", shown(&cause)), edges);
    }
    Ok(values)
}

fn by_flag(
    graph: &Graph,
    measure: Measure,
    given: &str,
    reader: &mut AttributeReader,
) -> Result<Vec<Option<String>>, String> {
    let (wanted, unit) = given.rsplit_once(':').unwrap_or((given, ""));
    let mut values = Vec::new();
    for (edge, number) in graph.edges.iter().zip(1..) {
        let value = reader.text(edge, &[&simplified(wanted)]).map(|value| measure.read(value, unit));
        values.push(value.transpose().map_err(|cause| format!("edge number {number}: {cause}"))?);
    }
    if values.iter().all(Option::is_none) {
        let present = AttributeReader::default().unread(&graph.edges).unwrap_or("none".into());
        return Err(format!("no edge has that attribute (they have {present})"));
    }
    Ok(values)
}

/// The upstream and downstream rates that a file of the Shadow simulator gives a host at `node`.
pub(super) fn access_rates(node: &Attributes, reader: &mut AttributeReader) -> [Option<Rate>; 2] {
    [["hostbandwidthup", "bandwidthup"], ["hostbandwidthdown", "bandwidthdown"]].map(|names| {
        let (name, value) = find(node, &names)?;
        // A bare number, as in Shadow's GraphML, is in KiB/s.
        let text = value.parse::<f64>().map_or(value.into(), |kibibytes| format!("{}bit", kibibytes * 8192.0));
        text.parse().ok().inspect(|_| reader.note(name))
    })
}

/// The speed of light in fibre, which is two thirds of that in a vacuum.
pub(super) const KM_A_SECOND_IN_FIBRE: f64 = 200_000.0;

pub(super) fn to_the_microsecond(seconds: f64) -> Time {
    Time::nanos((seconds * 1e6).round() as u64 * 1000)
}
