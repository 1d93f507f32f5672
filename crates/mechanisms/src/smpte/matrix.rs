//! Makes the parity of a matrix's rows and columns, and repairs by going back and forth between them.

use super::parity::{self, ParityCoverage};
use layercast_dataplane::mechanism::Coder;
use serde::{Deserialize, Serialize};

/// The shape of a block. A line is a row that has parity, or a column. Lines count from 0 with the rows first, as their
/// parity does.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Matrix {
    pub columns: usize,
    pub rows: usize,
    pub has_row_parity: bool,
}

impl Matrix {
    pub(super) fn k(self) -> usize {
        self.columns * self.rows
    }

    pub(super) fn row_parities(self) -> usize {
        if self.has_row_parity { self.rows } else { 0 }
    }

    /// What a line's parity covers, in a matrix that begins with this sequence number.
    fn cover(self, line: usize, first: u16) -> ParityCoverage {
        let (start, step, count) = match line.checked_sub(self.row_parities()) {
            None => (line * self.columns, 1, self.columns),
            Some(column) => (column, self.columns, self.rows),
        };
        ParityCoverage {
            base: first.wrapping_add(start as u16),
            step: step as u8,
            count: count as u8,
            is_row: line < self.row_parities(),
        }
    }

    /// The places of a line's source packets.
    fn places(self, line: usize) -> impl Iterator<Item = usize> + Clone {
        let ParityCoverage { base, step, count, .. } = self.cover(line, 0);
        (usize::from(base)..).step_by(step.into()).take(count.into())
    }

    /// The lines that a source packet or a parity belongs to.
    fn lines_of(self, place: usize) -> Vec<usize> {
        match place.checked_sub(self.k()) {
            Some(line) => vec![line],
            None if self.has_row_parity => vec![place / self.columns, self.rows + place % self.columns],
            None => vec![place % self.columns],
        }
    }

    /// If a line lacks just one source packet and has its parity, that packet's place and the packet.
    fn repair_line(self, shards: &[Option<Vec<u8>>], line: usize) -> Option<(usize, Vec<u8>)> {
        let sum = shards[self.k() + line].as_ref()?;
        let mut missing = self.places(line).filter(|&place| shards[place].is_none());
        let place = missing.next().filter(|_| missing.next().is_none())?;
        let mut sum = sum.clone();
        for packet in self.places(line).filter_map(|other| shards[other].as_ref()) {
            parity::toggle(&mut sum, packet);
        }
        let later = place - self.places(line).next()?;
        let neighbour = shards[..self.k()].iter().find_map(Option::as_deref);
        Some((place, parity::into_packet(&sum, later as u16, neighbour)))
    }
}

impl Coder for Matrix {
    fn encode(&self, shards: &mut [Vec<u8>]) {
        let (packets, sums) = shards.split_at_mut(self.k());
        let first = u16::from_be_bytes([packets[0][2], packets[0][3]]);
        for (line, sum) in sums.iter_mut().enumerate() {
            *sum = self.cover(line, first).header();
            for place in self.places(line) {
                parity::toggle(sum, &packets[place]);
            }
        }
    }

    /// Each packet that one line repairs may be what the line across it was waiting for.
    fn repair(&self, shards: &mut [Option<Vec<u8>>], newest: usize, _: usize) -> Vec<usize> {
        let mut repaired = Vec::new();
        let mut pending = self.lines_of(newest);
        while let Some(line) = pending.pop() {
            if let Some((place, packet)) = self.repair_line(shards, line) {
                shards[place] = Some(packet);
                repaired.push(place);
                pending.extend(self.lines_of(place));
            }
        }
        repaired
    }

    fn own_header(&self) -> Option<u16> {
        Some(parity::HEADER as u16)
    }

    fn accepts(&self, first: u64, place: usize, parity: &[u8]) -> bool {
        self.cover(place - self.k(), first as u16).is_stated_by(parity)
    }
}
