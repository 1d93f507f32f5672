//! Writes scenarios of the usual shapes, whose receivers have a mix of access rates.

use super::head;
use layercast_model::units::{Rate, Time};

const MOST_EDGES: u32 = 10_000;

#[derive(clap::Subcommand)]
pub(crate) enum TopologyShape {
    /// Receivers and TCP flows behind one bottleneck
    Dumbbell {
        #[command(flatten)]
        audience: AudienceFlags,
        /// The TCP flows beside the stream
        #[arg(long, value_name = "N", default_value_t = 2)]
        flows: u32,
    },
    /// Receivers round one router
    Star {
        #[command(flatten)]
        audience: AudienceFlags,
    },
    /// Receivers at the leaves of a tree of routers
    Tree {
        #[command(flatten)]
        audience: AudienceFlags,
        /// The levels of routers below the root
        #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..=12))]
        depth: u32,
        /// The children of each router
        #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..))]
        fanout: u32,
    },
}

#[derive(clap::Args)]
pub(crate) struct AudienceFlags {
    /// In all
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    receivers: u32,
    /// The receivers' link rates, each with its weight if that is not 1
    #[arg(long, value_name = "RATE[:WEIGHT],...", value_delimiter = ',', default_value = "300kbit,1Mbit,5Mbit", value_parser = class)]
    access: Vec<(Rate, u16)>,
    /// The rate of all other links; in a dumbbell, of the bottleneck
    #[arg(long, value_name = "RATE", default_value = "10Mbit")]
    core: Rate,
    /// Of each link
    #[arg(long, value_name = "TIME", default_value = "10ms")]
    delay: Time,
}

fn class(text: &str) -> Result<(Rate, u16), String> {
    let (rate, weight) = text.split_once(':').unwrap_or((text, "1"));
    let weight =
        weight.parse().ok().filter(|&weight| weight > 0).ok_or("a weight is a whole number from 1 to 65535")?;
    Ok((rate.parse().map_err(|error| format!("{error}"))?, weight))
}

/// The YAML lines of each section of the scenario that is being written.
#[derive(Default)]
struct ScenarioYaml {
    nodes: String,
    links: String,
    traffic: String,
}

impl ScenarioYaml {
    fn link(&mut self, [a, b]: [&str; 2], rate: Rate, delay: Time) {
        self.links += &format!("    - {{between: [{a}, {b}], rate: {rate}, delay: {delay}}}\n");
    }

    fn router(&mut self, name: &str, parent: &str, audience: &AudienceFlags) {
        self.nodes += &format!("    {name}: {{router: plain}}\n");
        self.link([parent, name], audience.core, audience.delay);
    }

    fn hosts(&mut self, name: &str, count: u32, router: &str, rate: Rate, delay: Time) {
        self.nodes += &format!("    {name}: {{count: {count}}}\n");
        self.link([router, name], rate, delay);
    }
}

pub(crate) fn scenario(shape: &TopologyShape) -> Result<String, String> {
    let mut yaml = ScenarioYaml { nodes: "    source: {}\n".into(), ..ScenarioYaml::default() };
    let (name, audience, edges) = match shape {
        TopologyShape::Star { audience } => {
            yaml.router("hub", "source", audience);
            ("star", audience, vec!["hub".to_owned()])
        }
        TopologyShape::Dumbbell { audience: audience @ AudienceFlags { core, delay, .. }, flows } => {
            let wide = Rate::bps((core.as_bps() * 10).min(1_000_000_000_000));
            yaml.nodes += "    left: {router: plain}\n    right: {router: plain}\n";
            yaml.link(["source", "left"], wide, *delay);
            yaml.links +=
                &format!("    - {{name: bottleneck, between: [left, right], rate: {core}, delay: {delay}}}\n");
            if *flows > 0 {
                yaml.hosts("server", *flows, "left", wide, *delay);
                yaml.hosts("client", *flows, "right", wide, *delay);
                yaml.traffic += "  traffic:\n    - {name: tcp, type: tcp, from: server, to: client, startSpread: 5s}\n";
            }
            ("dumbbell", audience, vec!["right".to_owned()])
        }
        TopologyShape::Tree { audience, depth, fanout } => {
            if fanout.checked_pow(*depth).is_none_or(|leaves| leaves > MOST_EDGES) {
                return Err(format!("a tree has at most {MOST_EDGES} leaves; lower --depth or --fanout"));
            }
            yaml.router("r", "source", audience);
            let mut level = vec!["r".to_owned()];
            for _ in 0..*depth {
                let mut children = Vec::new();
                for parent in &level {
                    for number in 1..=*fanout {
                        let name = format!("{parent}_{number}");
                        yaml.router(&name, parent, audience);
                        children.push(name);
                    }
                }
                level = children;
            }
            ("tree", audience, level)
        }
    };
    let mut receivers = Vec::new();
    for (edge, counts) in edges.iter().zip(spread(audience, edges.len())) {
        for ((count, (rate, _)), class) in
            counts.into_iter().zip(&audience.access).zip(1..).filter(|((count, _), _)| *count > 0)
        {
            let name = if edges.len() == 1 { format!("class{class}") } else { format!("{edge}-class{class}") };
            yaml.hosts(&name, count, edge, *rate, audience.delay);
            receivers.push(name);
        }
    }
    let ScenarioYaml { nodes, links, traffic } = yaml;
    let stream =
        "name: video\n      sender: source\n      layers: [64kbit, 64kbit, 128kbit, 256kbit, 512kbit, 1024kbit]";
    let receivers = format!("receivers: [{{nodes: [{}], control: rlm, startSpread: 5s}}]", receivers.join(", "));
    Ok(format!(
        "{}{nodes}  links:\n{links}  streams:\n    - {stream}\n      {receivers}\n{traffic}",
        head(name, "120s", "60s")
    ))
}

/// For each edge router, how many receivers it has of each access class. Each class and each router gets its share to
/// within one receiver.
fn spread(audience: &AudienceFlags, edges: usize) -> Vec<Vec<u32>> {
    let all: u64 = audience.access.iter().map(|(_, weight)| u64::from(*weight)).sum();
    let mut counts = vec![vec![0; audience.access.len()]; edges];
    let mut dealt = 0;
    let mut weights = 0;
    for (class, (_, weight)) in audience.access.iter().enumerate() {
        weights += u64::from(*weight);
        let until = ((weights * u64::from(audience.receivers) + all / 2) / all) as usize;
        for receiver in dealt..until {
            counts[receiver % edges][class] += 1;
        }
        dealt = until;
    }
    counts
}
