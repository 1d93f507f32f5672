//! Systematic Reed-Solomon erasure coding of one block.
//!
//! The code and its field are those of `reed-solomon-erasure`. Only the sums over whole shards are our own, since
//! that crate cannot choose vector instructions at run time.

mod sums;

use reed_solomon_erasure::galois_8::{self, ReedSolomon};
use std::cell::OnceCell;
use sums::Instructions;

pub struct Codec {
    k: usize,
    parity: usize,
    /// For each parity shard, the factors of the source shards. They are found at first use, since that is costly and
    /// many receivers never need them.
    factors: OnceCell<Option<Box<[u8]>>>,
}

impl Codec {
    pub fn new(k: u8, parity: u8) -> Self {
        Self { k: k.into(), parity: parity.into(), factors: OnceCell::new() }
    }

    /// Fills in the parity shards, which follow the `k` source shards and have their length.
    pub fn encode(&self, shards: &mut [Vec<u8>]) -> bool {
        let Some(factors) = self.factors().filter(|_| shards.len() == self.k + self.parity) else { return false };
        let (source, parity) = shards.split_at_mut(self.k);
        sums::write(Instructions::best(), factors, source, parity)
    }

    /// Fills in the missing source shards, if `k` shards of one length are there.
    pub fn repair(&self, shards: &mut [Option<Vec<u8>>]) -> bool {
        let present = || shards.iter().enumerate().filter_map(|(place, shard)| Some((place, shard.as_ref()?)));
        let (places, inputs): (Vec<usize>, Vec<&Vec<u8>>) = present().take(self.k).unzip();
        if shards.len() != self.k + self.parity || places.len() < self.k {
            return false;
        }
        let missing: Vec<usize> = (0..self.k).filter(|&place| shards[place].is_none()).collect();
        let mut outputs = vec![vec![0; inputs.first().map_or(0, |shard| shard.len())]; missing.len()];
        let factors = self.solve(&places, &missing);
        let is_done = factors.is_some_and(|factors| sums::write(Instructions::best(), &factors, &inputs, &mut outputs));
        if is_done {
            for (place, shard) in missing.into_iter().zip(outputs) {
                shards[place] = Some(shard);
            }
        }
        is_done
    }

    fn factors(&self) -> Option<&[u8]> {
        // The parity of the unit vectors is the matrix itself.
        let find = || {
            let unit = |row: usize| (0..self.k).map(|column| u8::from(column == row)).collect();
            let mut shards: Vec<Vec<u8>> = (0..self.k + self.parity).map(unit).collect();
            ReedSolomon::new(self.k, self.parity).ok()?.encode(&mut shards).ok()?;
            Some(shards[self.k..].concat().into())
        };
        self.factors.get_or_init(find).as_deref()
    }

    /// For each missing shard, the factors of the `k` shards at `places`.
    ///
    /// Each parity shard at `places` gives an equation in the missing shards. So the system of equations is only as
    /// large as the loss, and not as large as the block.
    fn solve(&self, places: &[usize], missing: &[usize]) -> Option<Vec<u8>> {
        let (matrix, unknowns) = (self.factors()?, missing.len());
        let equation = |&parity: &usize| {
            let factor = |&place: &usize| {
                if place < self.k { matrix[(parity - self.k) * self.k + place] } else { u8::from(place == parity) }
            };
            missing.iter().chain(places).map(factor).collect()
        };
        let mut rows: Vec<Vec<u8>> = places[self.k - unknowns..].iter().map(equation).collect();
        let mut pivot = vec![0; unknowns + self.k];
        // Every square submatrix of this code's parity matrix has an inverse, so no pivot is zero.
        for column in 0..unknowns {
            galois_8::mul_slice(galois_8::div(1, rows[column][column]), &rows[column], &mut pivot);
            for row in &mut rows {
                galois_8::mul_slice_xor(row[column], &pivot, row);
            }
            rows[column].copy_from_slice(&pivot);
        }
        Some(rows.iter().flat_map(|row| &row[unknowns..]).copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    /// Random blocks: the source shards, the number of parity shards, and a shuffle of the shards' indices.
    fn blocks() -> impl Strategy<Value = (Vec<Vec<u8>>, usize, Vec<usize>)> {
        (1..32usize, 1..17usize, 1..200usize).prop_flat_map(|(k, parity, length)| {
            let source = prop::collection::vec(prop::collection::vec(any::<u8>(), length), k);
            (source, Just(parity), Just((0..k + parity).collect()).prop_shuffle())
        })
    }

    proptest! {
            #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

            #[test]
            fn all_instructions_give_the_parity_of_the_library((source, parity, _) in blocks()) {
                let blank = vec![vec![0xaa; source[0].len()]; parity];
    let codec = Codec::new(source.len() as u8, parity as u8);
    let mut theirs = blank.clone();
                ReedSolomon::new(source.len(), parity).unwrap().encode_sep(&source, &mut theirs).unwrap();
                for instructions in Instructions::available() {
                    let mut ours = blank.clone();
                    prop_assert!(sums::write(instructions, codec.factors().unwrap(), &source, &mut ours));
                    prop_assert_eq!(&ours, &theirs);
                }
            }

            #[test]
            fn any_k_of_n_shards_give_the_source_back_and_fewer_do_not((source, parity, order) in blocks()) {
    let k = source.len();
    let codec = Codec::new(source.len() as u8, parity as u8);
                let mut block = [source.clone(), vec![vec![0; source[0].len()]; parity]].concat();
                prop_assert!(codec.encode(&mut block));
                for kept in [k - 1, k, k + 1] {
                    let mut shards: Vec<_> = block.iter().zip(&order).map(|(shard, &rank)| (rank < kept).then(|| shard.clone())).collect();
                    prop_assert_eq!(codec.repair(&mut shards), kept >= k);
                    prop_assert_eq!(shards.iter().take(k).flatten().eq(&source), kept >= k);
                }
            }
        }

    #[test]
    fn shards_of_unequal_length_are_refused() {
        assert!(!Codec::new(2, 1).encode(&mut [vec![1; 64], vec![2; 63], vec![0; 64]]));
        assert!(!Codec::new(2, 1).repair(&mut [None, Some(vec![2; 64]), Some(vec![3; 63])]));
    }
}
