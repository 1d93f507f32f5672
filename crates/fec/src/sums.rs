//! Sums of shards times factors, in GF(256).
//!
//! A factor times a byte is the sum of its products with the byte's two halves. One shuffle instruction looks up a
//! whole vector of those products.
#![allow(unsafe_code, reason = "vector instructions that are chosen at run time")]

use reed_solomon_erasure::galois_8;

/// A set of vector instructions. A value of this type exists only if this processor has that set.
#[derive(Clone, Copy)]
pub(crate) struct Instructions {
    vector_bytes: usize,
}

impl Instructions {
    /// The instruction sets that this processor has, the fastest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vectors =
            [is_x86_feature_detected!("avx512bw").then_some(64), is_x86_feature_detected!("avx2").then_some(32)];
        #[cfg(not(target_arch = "x86_64"))]
        let vectors = [None];
        vectors.into_iter().flatten().chain([1]).map(|vector_bytes| Self { vector_bytes })
    }

    pub(crate) fn best() -> Self {
        Self::available().next().unwrap_or(Self { vector_bytes: 1 })
    }
}

/// Sets each output to the sum of the inputs, times its row of `factors`. Returns false if the lengths differ.
pub(crate) fn write(with: Instructions, factors: &[u8], inputs: &[impl AsRef<[u8]>], outputs: &mut [Vec<u8>]) -> bool {
    let length = inputs.first().map_or(0, |input| input.as_ref().len());
    let mut lengths = inputs.iter().map(|input| input.as_ref().len()).chain(outputs.iter().map(Vec::len));
    if length == 0 || lengths.any(|other| other != length) || factors.len() != inputs.len() * outputs.len() {
        return false;
    }
    match Some(with.vector_bytes).filter(|&bytes| bytes <= length) {
        // SAFETY: the processor has the instructions, and all shards have one length of at least a vector.
        #[cfg(target_arch = "x86_64")]
        Some(64) => unsafe { x86::avx512(factors, inputs, outputs) },
        // SAFETY: the processor has AVX2, and all shards have one length of at least a vector.
        #[cfg(target_arch = "x86_64")]
        Some(32) => unsafe { x86::avx2(factors, inputs, outputs) },
        _ => {
            for (output, row) in outputs.iter_mut().zip(factors.chunks(inputs.len())) {
                output.fill(0);
                for (&factor, input) in row.iter().zip(inputs) {
                    galois_8::mul_slice_xor(factor, input.as_ref(), output);
                }
            }
        }
    }
    true
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use reed_solomon_erasure::galois_8;
    use std::arch::x86_64::*;
    use std::array::from_fn;
    use std::sync::LazyLock;

    /// How many outputs one pass over the inputs makes.
    const TOGETHER: usize = 4;

    /// For each factor, its products with all low halves of a byte and with all high ones.
    static HALVES: LazyLock<[[[u8; 16]; 2]; 256]> = LazyLock::new(|| {
        from_fn(|factor| [0, 4].map(|shift| from_fn(|half| galois_8::mul(factor as u8, (half as u8) << shift))))
    });

    macro_rules! sums {
        ($name:ident, $feature:literal, $vector:ty, $splat:ident, $spread:ident, $and:ident, $xor:ident, $shift:ident, $shuffle:ident) => {
            /// # Safety
            /// All shards must have one length, of at least a vector.
            #[target_feature(enable = $feature)]
            pub(super) unsafe fn $name(factors: &[u8], inputs: &[impl AsRef<[u8]>], outputs: &mut [Vec<u8>]) {
                #[target_feature(enable = $feature)]
                unsafe fn pass<const N: usize>(factors: &[u8], inputs: &[impl AsRef<[u8]>], outputs: &mut [Vec<u8>]) {
                    let halves = &*HALVES;
                    let last = outputs[0].len() - size_of::<$vector>();
                    let rows: [&[u8]; N] = from_fn(|row| &factors[row * inputs.len()..][..inputs.len()]);
                    // The last vector overlaps the one before it.
                    for at in (0..last).step_by(size_of::<$vector>()).chain([last]) {
                        let mut sums = [$splat(0); N];
                        for column in 0..inputs.len() {
                            let input = inputs[column].as_ref().as_ptr();
                            // SAFETY: a whole vector lies at `at` in every shard.
                            let bytes = unsafe { input.add(at).cast::<$vector>().read_unaligned() };
                            let parts = [$and(bytes, $splat(15)), $and($shift::<4>(bytes), $splat(15))];
                            for row in 0..N {
                                for (products, part) in halves[usize::from(rows[row][column])].iter().zip(parts) {
                                    // SAFETY: the load reads 16 bytes, which is the length of `products`.
                                    let products = $spread(unsafe { _mm_loadu_si128(products.as_ptr().cast()) });
                                    sums[row] = $xor(sums[row], $shuffle(products, part));
                                }
                            }
                        }
                        for (output, sum) in outputs.iter_mut().zip(sums) {
                            // SAFETY: a whole vector lies at `at` in every output.
                            unsafe { output.as_mut_ptr().add(at).cast::<$vector>().write_unaligned(sum) };
                        }
                    }
                }

                for (factors, outputs) in factors.chunks(TOGETHER * inputs.len()).zip(outputs.chunks_mut(TOGETHER)) {
                    // SAFETY: the caller has promised what a pass needs.
                    unsafe {
                        match outputs.len() {
                            1 => pass::<1>(factors, inputs, outputs),
                            2 => pass::<2>(factors, inputs, outputs),
                            3 => pass::<3>(factors, inputs, outputs),
                            _ => pass::<TOGETHER>(factors, inputs, outputs),
                        }
                    }
                }
            }
        };
    }

    sums!(
        avx2,
        "avx2",
        __m256i,
        _mm256_set1_epi8,
        _mm256_broadcastsi128_si256,
        _mm256_and_si256,
        _mm256_xor_si256,
        _mm256_srli_epi16,
        _mm256_shuffle_epi8
    );
    sums!(
        avx512,
        "avx512bw",
        __m512i,
        _mm512_set1_epi8,
        _mm512_broadcast_i32x4,
        _mm512_and_si512,
        _mm512_xor_si512,
        _mm512_srli_epi16,
        _mm512_shuffle_epi8
    );
}
