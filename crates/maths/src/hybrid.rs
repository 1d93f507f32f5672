//! Zheng et al.: repair by a mix of parity and delayed copies of the source.

use crate::binomial::{add_try, arrivals, table};
use crate::is_below;

/// What the server offers for each block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Menu {
    pub parity: usize,
    /// The number of copies of each source packet.
    pub copies: usize,
}

/// What a receiver takes after one block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Selection {
    pub parity: usize,
    /// The number of copies in all, which are spread evenly over the lost packets.
    pub copies: usize,
    /// The share of the block that stays lost.
    pub residual: f64,
}

/// The analysis of repair for blocks of `k` packets over one path.
#[derive(Debug, Clone)]
pub struct RepairAnalysis {
    k: usize,
    p: f64,
    /// Whether a lost packet may get a fraction of a copy, as in Eq. 10. No real receiver can take that.
    fractional: bool,
    /// For each number of parity packets taken, the chance that at most so many arrive.
    at_most: Vec<Vec<f64>>,
}

impl RepairAnalysis {
    /// Prepares the analysis for receivers that take up to `most_repair` packets after a block.
    pub fn new(k: usize, most_repair: usize, p: f64, fractional: bool) -> Self {
        let mut at_most = table(most_repair, p);
        for row in &mut at_most {
            let mut sum = 0.0;
            for chance in row {
                sum += *chance;
                *chance = sum;
            }
        }
        Self { k, p, fractional, at_most }
    }

    /// Eq. 3 and 5 to 10: the share of a block that stays lost.
    pub fn residual(&self, lost: usize, parity: usize, copies: usize) -> f64 {
        let mut repaired = vec![1.0];
        for packet in 0..lost.min(copies) {
            let own = if self.fractional && copies >= lost {
                copies as f64 / lost as f64
            } else {
                (copies - packet).div_ceil(lost) as f64
            };
            add_try(&mut repaired, libm::pow(self.p, own));
        }
        let too_few = |missing: usize| self.at_most[parity].get(missing - 1).copied().unwrap_or(1.0);
        let left =
            repaired.iter().zip((1..=lost).rev()).map(|(chance, missing)| chance * missing as f64 * too_few(missing));
        left.sum::<f64>() / self.k as f64
    }

    /// Menu selection: the best mix of parity and copies within `repair` packets. Ties go to fewer copies.
    pub fn select(&self, lost: usize, repair: usize, menu: Menu) -> Selection {
        let with = |copies: usize| {
            let parity = menu.parity.min(repair - copies);
            Selection { parity, copies, residual: self.residual(lost, parity, copies) }
        };
        let more = (1..=repair.min(menu.copies.saturating_mul(lost))).map(with);
        more.fold(with(0), |best, next| if is_below(next.residual, best.residual) { next } else { best })
    }

    /// Eq. 4: the residual loss of a receiver that selects after every block.
    pub fn average(&self, repair: usize, menu: Menu) -> f64 {
        let by_losses = arrivals(self.k, self.p).into_iter().rev().enumerate();
        by_losses.map(|(lost, chance)| chance * self.select(lost, repair, menu).residual).sum()
    }

    /// Menu creation, Eq. 1 and 2: the least room for repair that meets `target`, and the menu that it needs.
    pub fn create(&self, target: f64) -> Option<(usize, Menu)> {
        let all = Menu { parity: usize::MAX, copies: usize::MAX };
        let rooms: Vec<usize> = (0..self.at_most.len()).collect();
        let repair = *rooms.get(rooms.partition_point(|&repair| self.average(repair, all) > target))?;
        let menu = (1..=self.k).fold(Menu { parity: 0, copies: 0 }, |menu, lost| {
            let taken = self.select(lost, repair, all);
            Menu { parity: menu.parity.max(taken.parity), copies: menu.copies.max(taken.copies.div_ceil(lost)) }
        });
        Some((repair, menu))
    }
}
