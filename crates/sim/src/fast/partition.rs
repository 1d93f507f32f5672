//! Cuts a network into regions, one for each thread.
//!
//! Only links with a delay are cut. Nothing that one region does can reach another within the shortest of those delays, so
//! all can run for that long without a word to each other (Bai et al., "Unison", 2024).

use layercast_model::plan::{DirectionPlan, Plan};
use layercast_model::units::Time;
use std::collections::BTreeMap;
use std::num::NonZero;

// Work is counted in packet-hops.
/// What a node costs in a second without any packet.
const IDLE_WORK: f64 = 20.0;
/// The cost of a packet that crosses to another thread.
const CROSSING_WORK: f64 = 2.0;
/// The cost of the threads' meeting after each window.
const MEETING_WORK: f64 = 30.0;
/// The least work in a window for which a thread is worth starting.
const LEAST_WORK: f64 = 500.0;
/// Threads are worth starting only if the run then takes at most this share of its time on one thread.
const WORTHWHILE: f64 = 0.8;
/// The most regions, which is bounded because every thread writes to every other after each window.
const MOST_REGIONS: usize = 64;
const SHORTEST_WINDOW: Time = Time::nanos(10_000);
const LONGEST_WINDOW: Time = Time::secs(1);

/// How many threads a run takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Threads {
    /// This many threads, if the network can be cut that often.
    Exactly(NonZero<usize>),
    /// As many threads as the run is large enough to gain from, up to this number.
    AtMost(NonZero<usize>),
}

impl Threads {
    pub const ONE: Self = Self::Exactly(NonZero::<usize>::MIN);

    pub fn for_this_machine() -> Self {
        std::thread::available_parallelism().map_or(Self::ONE, Self::AtMost)
    }
}

pub(super) struct Partition {
    /// Each node's region. None of the regions is empty.
    pub region_of: Vec<u8>,
    pub regions: usize,
    /// The least delay of the links between regions.
    pub window: Time,
}

impl Partition {
    pub(super) fn of(plan: &Plan, threads: Threads) -> Self {
        let whole = Self { region_of: vec![0; plan.nodes.len()], regions: 1, window: Time::NEVER };
        let (Threads::Exactly(most) | Threads::AtMost(most)) = threads;
        // A control program hears from all its receivers in the order of time.
        if most.get() == 1 || !plan.control_programs().is_empty() {
            return whole;
        }
        let network = WorkEstimate::of(plan);
        let total: f64 = network.work.iter().sum();
        let mut best = (if threads == Threads::AtMost(most) { total * WORTHWHILE } else { f64::MAX }, whole);
        for least_delay in network.delays_to_try() {
            let mut regions = most.get().min(MOST_REGIONS);
            if threads == Threads::AtMost(most) {
                regions = regions.min((total * least_delay.as_secs_f64() / LEAST_WORK) as usize).max(1);
            }
            let partition = network.split(least_delay, regions, total);
            let cost = network.cost(&partition);
            if partition.regions > 1 && cost < best.0 {
                best = (cost, partition);
            }
        }
        best.1
    }

    pub(super) fn separates(&self, direction: &DirectionPlan) -> bool {
        self.region_of[direction.from] != self.region_of[direction.to]
    }
}

struct WorkEstimate<'a> {
    plan: &'a Plan,
    /// The packets a second that each direction carries.
    carried: Vec<f64>,
    /// Each link's least delay either way; zero for a link that is never cut.
    delays: Vec<Time>,
    /// Each node's work in a second.
    work: Vec<f64>,
}

impl<'a> WorkEstimate<'a> {
    fn of(plan: &'a Plan) -> Self {
        let carried: Vec<f64> = plan.loads().iter().map(|load| load.carried).collect();
        let mut work = vec![IDLE_WORK; plan.nodes.len()];
        for (direction, packets) in plan.directions.iter().zip(&carried) {
            work[direction.to] += packets;
        }
        // To hand a leaf its packets would take as long as to do its work.
        let is_leaf = |node: usize| plan.nodes[node].ports.len() == 1;
        let delay = |[there, back]: &[DirectionPlan; 2]| {
            let delay = there.least_delay().min(back.least_delay()).min(LONGEST_WINDOW);
            if is_leaf(there.from) || is_leaf(there.to) || delay < SHORTEST_WINDOW { Time::ZERO } else { delay }
        };
        Self { plan, carried, delays: plan.directions.as_chunks().0.iter().map(delay).collect(), work }
    }

    /// The shortest link delay in each power of two, and the longest window, which needs no cut if the network is in
    /// pieces.
    fn delays_to_try(&self) -> Vec<Time> {
        let mut least = BTreeMap::from([(u32::MAX, LONGEST_WINDOW)]);
        for &delay in self.delays.iter().filter(|&&delay| delay > Time::ZERO) {
            let known = least.entry(delay.as_nanos().ilog2()).or_insert(delay);
            *known = delay.min(*known);
        }
        least.into_values().collect()
    }

    /// Walks the network depth first, so that a subtree stays together, and starts a new region after each share of the work.
    fn split(&self, least_delay: Time, regions: usize, total: f64) -> Partition {
        let nodes = self.plan.nodes.len();
        let mut partition = Partition { region_of: vec![0; nodes], regions: 0, window: LONGEST_WINDOW };
        let mut is_seen = vec![false; nodes];
        let mut pending: Vec<usize> = (0..nodes).rev().collect();
        let mut dealt = 0.0;
        let mut last_share = None;
        while let Some(first) = pending.pop() {
            if is_seen[first] {
                continue;
            }
            let cluster = self.cluster(first, least_delay, &mut is_seen, &mut pending);
            let work: f64 = cluster.iter().map(|&node| self.work[node]).sum();
            let share = (((dealt + work / 2.0) / total * regions as f64) as usize).min(regions - 1);
            dealt += work;
            if last_share.replace(share) != Some(share) {
                partition.regions += 1;
            }
            for node in cluster {
                partition.region_of[node] = partition.regions as u8 - 1;
            }
        }
        let between = self.plan.directions.iter().filter(|direction| partition.separates(direction));
        partition.window = between.map(DirectionPlan::least_delay).fold(LONGEST_WINDOW, Time::min);
        partition
    }

    /// The nodes that cannot be cut from `first`. Their other neighbours are added to `pending`.
    fn cluster(&self, first: usize, least_delay: Time, is_seen: &mut [bool], pending: &mut Vec<usize>) -> Vec<usize> {
        let mut cluster = vec![first];
        is_seen[first] = true;
        let mut index = 0;
        while let Some(&node) = cluster.get(index) {
            for &direction in self.plan.nodes[node].ports.iter().rev() {
                let peer = self.plan.directions[direction].to;
                if self.delays[direction / 2] >= least_delay {
                    pending.push(peer);
                } else if !std::mem::replace(&mut is_seen[peer], true) {
                    cluster.push(peer);
                }
            }
            index += 1;
        }
        cluster
    }

    /// The work of the busiest thread, in a second.
    fn cost(&self, partition: &Partition) -> f64 {
        let mut work = vec![MEETING_WORK / partition.window.as_secs_f64(); partition.regions];
        for (&region, own) in partition.region_of.iter().zip(&self.work) {
            work[usize::from(region)] += own;
        }
        for (direction, packets) in self.plan.directions.iter().zip(&self.carried) {
            if partition.separates(direction) {
                work[usize::from(partition.region_of[direction.from])] += CROSSING_WORK * packets;
            }
        }
        work.into_iter().fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use layercast_mechanisms as _;
    use layercast_model::input::Document;

    /// Four hubs below a root, each with so many receivers of 125 packets a second.
    fn tree(receivers: u32, hub_delays: [&str; 4]) -> Plan {
        let mut nodes = String::from("src: {}, root: {router: plain}");
        let mut links = String::from("{between: [src, root], rate: 10Mbit}");
        for (hub, delay) in hub_delays.iter().enumerate() {
            nodes += &format!(", h{hub}: {{router: plain}}, v{hub}: {{count: {receivers}}}");
            links += &format!(", {{between: [root, h{hub}], rate: 10Mbit, delay: {delay}}}");
            links += &format!(", {{between: [h{hub}, v{hub}], rate: 10Mbit, delay: 30ms}}");
        }
        let text = format!(
            "apiVersion: layercast.dev/v1alpha1\nkind: Scenario\nmetadata: {{name: s}}\nspec:
  duration: 1s
  nodes: {{{nodes}}}
  links: [{links}]
  streams: [{{name: s, sender: src, layers: [1Mbit], receivers: [{{nodes: [v0, v1, v2, v3]}}]}}]"
        );
        Document::parse("s", text.as_bytes()).unwrap().check().unwrap().plan
    }

    fn sizes(partition: &Partition) -> Vec<usize> {
        (0..partition.regions as u8)
            .map(|region| partition.region_of.iter().filter(|&&one| one == region).count())
            .collect()
    }

    fn count(threads: usize) -> NonZero<usize> {
        NonZero::new(threads).unwrap()
    }

    #[test]
    fn a_tree_is_cut_evenly_above_its_hubs_and_never_at_a_leaf() {
        let plan = tree(100, ["5ms"; 4]);
        let halves = Partition::of(&plan, Threads::Exactly(count(2)));
        assert_eq!((sizes(&halves), halves.window), (vec![2 + 202, 202], Time::millis(5)));
        assert_eq!(sizes(&Partition::of(&plan, Threads::Exactly(count(1000)))), [2, 101, 101, 101, 101]);
    }

    #[test]
    fn a_link_without_delay_is_never_cut() {
        let partition = Partition::of(&tree(100, ["0s", "0s", "0s", "7ms"]), Threads::Exactly(count(4)));
        assert_eq!((sizes(&partition), partition.window), (vec![2 + 303, 101], Time::millis(7)));
        assert_eq!(Partition::of(&tree(100, ["0s"; 4]), Threads::Exactly(count(4))).regions, 1);
    }

    #[test]
    fn only_a_large_run_takes_threads_unasked() {
        // In 5 ms, 400 receivers take 250 packets, and 4000 take 2500.
        let regions = |receivers| Partition::of(&tree(receivers, ["5ms"; 4]), Threads::AtMost(count(4))).regions;
        assert_eq!([100, 1000].map(regions), [1, 4]);
    }
}
