//! An estimate of the packets that each direction of a link carries.

use super::{Plan, ReceiverPlan};
use crate::mechanism::Transport;
use crate::units::Size;
use smallvec::SmallVec;

const ACK: Size = Size::bytes(52);

/// The packets a second that one direction is offered, and that it carries.
pub struct LinkLoad {
    pub offered: f64,
    pub carried: f64,
}

#[derive(Clone, Copy, Default)]
struct OfferedLoad {
    bps: f64,
    packets: f64,
}

impl OfferedLoad {
    fn add(&mut self, bps: f64, size: Size) {
        self.bps += bps;
        self.packets += packets_a_second(bps, size);
    }
}

/// The highest rate that any receiver behind a direction takes of one stream, or of one version of a simulcast.
#[derive(Clone, Copy)]
struct MulticastLoad {
    stream: u16,
    version: Option<u8>,
    bps: f64,
}

impl Plan {
    /// The load of each direction, if all flows and receivers run at once. Programs are left out.
    pub fn loads(&self) -> Vec<LinkLoad> {
        let capacities: Vec<f64> =
            self.directions.iter().map(|direction| direction.highest_rate().as_bps() as f64).collect();
        let mut offers = vec![OfferedLoad::default(); self.directions.len()];
        self.offer_streams(&capacities, &mut offers);
        self.offer_flows(&capacities, &mut offers);
        let load = |(offer, capacity): (&OfferedLoad, f64)| LinkLoad {
            offered: offer.packets,
            carried: offer.packets * (capacity / offer.bps).min(1.0),
        };
        offers.iter().zip(capacities).map(load).collect()
    }

    fn offer_streams(&self, capacities: &[f64], offers: &mut [OfferedLoad]) {
        let mut shared: Vec<SmallVec<[MulticastLoad; 1]>> = vec![SmallVec::new(); offers.len()];
        for receiver in &self.receivers {
            let narrowest = receiver.path.iter().map(|&hop| capacities[hop]).fold(f64::MAX, f64::min);
            let mut bps = wanted_bps(receiver).min(if receiver.control.traits().adapts { narrowest } else { f64::MAX });
            let stream = receiver.stream.index;
            let version = receiver.stream.is_simulcast.then_some(receiver.layers);
            for &hop in &receiver.path {
                // Receivers are sorted by stream, so this stream's entries are the last ones.
                let mut of_stream = shared[hop].iter_mut().rev().take_while(|known| known.stream == stream);
                match of_stream.find(|known| known.version == version) {
                    _ if receiver.is_unicast => offers[hop].add(bps, receiver.stream.packet_size),
                    Some(known) => known.bps = known.bps.max(bps),
                    None => shared[hop].push(MulticastLoad { stream, version, bps }),
                }
                bps = bps.min(capacities[hop]);
            }
        }
        for (offer, streams) in offers.iter_mut().zip(shared) {
            for MulticastLoad { stream, bps, .. } in streams {
                offer.add(bps, self.streams[usize::from(stream)].packet_size);
            }
        }
    }

    fn offer_flows(&self, capacities: &[f64], offers: &mut [OfferedLoad]) {
        for flow in &self.flows {
            let share = |&hop: &usize| capacities[hop] / self.directions[hop].flow_ids.len().max(1) as f64;
            let mut bps = match flow.transport() {
                Transport::Udp { peak_rate } => peak_rate.as_bps() as f64,
                Transport::Tcp(_) => flow.path.iter().map(share).fold(f64::MAX, f64::min),
            };
            for &hop in &flow.path {
                offers[hop].add(bps, flow.packet_size);
                bps = bps.min(capacities[hop]);
                if flow.is_tcp() {
                    let acks = packets_a_second(bps, flow.packet_size) / 2.0;
                    offers[self.directions[hop].opposite()].add(acks * f64::from(ACK.as_bytes()) * 8.0, ACK);
                }
            }
        }
    }
}

fn packets_a_second(bps: f64, size: Size) -> f64 {
    bps / 8.0 / f64::from(size.as_bytes())
}

fn wanted_bps(receiver: &ReceiverPlan) -> f64 {
    let stream = &receiver.stream;
    let layers = if receiver.control.traits().adapts { stream.layers.len() } else { receiver.layers.into() };
    let markup = 1.0 + stream.scheme.traits().steady_overhead.unwrap_or(0.0);
    let bps = stream.step_bps()[..layers].iter().sum::<u64>() as f64 * markup;
    receiver.rate.map_or(bps, |most| bps.min(most.as_bps() as f64))
}
