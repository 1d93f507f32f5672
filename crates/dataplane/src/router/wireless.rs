//! Takes packets through a Wi-Fi cell. What comes from a station crosses the air before it is forwarded, and what goes to
//! one crosses it afterwards.

use super::link_driver::LinkDriver;
use super::state::Router;
use crate::link::AirPath;
use crate::wire::Packet;
use layercast_model::units::Time;

impl<D: LinkDriver> Router<D> {
    #[inline]
    pub(super) fn is_station(&self, port: usize) -> bool {
        self.cell.as_ref().is_some_and(|cell| cell.has_station(port))
    }

    pub(super) fn send_on_air(&mut self, now: Time, path: AirPath, packet: Packet) {
        let Some(cell) = &mut self.cell else { return };
        cell.offer(now, path, packet);
        self.medium_deadline = cell.deadline();
    }

    /// Hands on a frame that has got across by `due`.
    pub(super) fn take_off_air(&mut self, due: Time) {
        let Some(cell) = &mut self.cell else { return };
        let frame = cell.poll(due);
        self.medium_deadline = cell.deadline();
        match frame {
            Some((now, AirPath::Up(port), packet)) => self.forward_from_medium(now, port, packet),
            Some((now, AirPath::Down(port), packet)) => self.send_on_wire(now, port, packet),
            Some((now, AirPath::Multicast, packet)) => self.hand_to_listeners(now, &packet),
            None => {}
        }
    }

    /// Hands a multicast frame to the stations that want it. A station that misses it counts that as a loss of its own
    /// link.
    fn hand_to_listeners(&mut self, now: Time, packet: &Packet) {
        for port in self.outgoing_ports(Some(packet.via()), packet) {
            let Some(cell) = self.cell.as_mut().filter(|cell| cell.has_station(port)) else { continue };
            if cell.misses(now, port) {
                self.ports[port].link.count_as_lost(now, packet);
            } else {
                self.send_on_wire(now, port, packet.clone());
            }
        }
    }
}
