//! The plan of a whole run.

use super::{Conditions, DirectionPlan, ExpectationPlan, FlowPlan, PlannedNode, ProgramPlan, ReceiverPlan, StreamPlan};
use crate::random::Seed;
use crate::samples::Bins;
use crate::scenario::Shaper;
use crate::units::Time;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Plan {
    pub name: String,
    pub seed: Seed,
    pub warmup: Time,
    pub max_lateness: Time,
    pub shaper: Shaper,
    pub bins: Bins,
    /// The folder in which control programs start. If it is empty, they start in the process's own working directory.
    pub working_directory: std::path::PathBuf,
    pub nodes: Vec<PlannedNode>,
    /// The scenario's names for the nodes, each with the one or many that it stands for.
    pub families: Vec<(String, Range<usize>)>,
    /// Link `n` is directions `2n` and `2n + 1`. A LAN's medium is a link to itself, of which only the first is used.
    pub directions: Vec<DirectionPlan>,
    /// The scenario's events in words, by time.
    pub events: Vec<(Time, String)>,
    pub streams: Vec<Arc<StreamPlan>>,
    pub receivers: Vec<ReceiverPlan>,
    pub flows: Vec<FlowPlan>,
    pub programs: Vec<ProgramPlan>,
    pub expectations: Vec<ExpectationPlan>,
    /// What the scenario's author should know, though it is valid.
    pub warnings: Vec<String>,
    /// The links that routes avoid from each time on, starting at zero.
    pub(crate) outages: Vec<(Time, DownLinks)>,
}

impl Plan {
    /// A direction's name in the results: the link, and the node that sends on it.
    pub fn direction_name(&self, index: usize) -> String {
        format!("{}/{}", self.directions[index].link, self.nodes[self.directions[index].from].name)
    }

    /// The conditions that the scenario gives a direction at the start. A Wi-Fi cell holds those of its stations.
    pub fn first_conditions(&self, direction: &DirectionPlan) -> Conditions {
        let station_at = |node: usize, port: usize| {
            let cell = self.directions[*self.nodes[node].ports.last()?].cell.as_ref()?;
            cell.stations.iter().find(|station| station.port == port)
        };
        let down = station_at(direction.from, self.directions[direction.opposite()].peer_port).map(|one| &one.down);
        let way = down.or(station_at(direction.to, direction.peer_port).map(|station| &station.up));
        way.map_or(&direction.schedule, |way| &way.schedule)[0].1
    }

    pub fn duration(&self) -> Time {
        self.bins.end()
    }

    /// The distinct control programs that the receivers use.
    pub fn control_programs(&self) -> BTreeSet<&crate::mechanism::ControlProgram> {
        self.receivers.iter().filter_map(|receiver| receiver.control.traits().program.as_ref()).collect()
    }

    /// The links that join two nodes, which leaves out the LANs' media.
    pub fn wires(&self) -> impl Iterator<Item = usize> {
        (0..self.directions.len() / 2).filter(|link| !self.directions[2 * link].is_medium())
    }

    /// The directions that can carry packets.
    pub fn used_directions(&self) -> impl Iterator<Item = &DirectionPlan> {
        self.directions.iter().filter(|direction| direction.is_used())
    }
}

/// Links that no path may take.
pub(crate) type DownLinks = BTreeSet<usize>;
