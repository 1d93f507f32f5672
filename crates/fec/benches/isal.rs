//! Encoding and repair of 1000-byte packets in cache, taking turns with ISA-L (Debian's `libisal2`).
#![allow(unsafe_code, reason = "ISA-L is written in C")]

use layercast_fec::Codec;
use libloading::Library;
use std::error::Error;
use std::ffi::c_int;
use std::hint::black_box;
use std::time::Instant;

const LENGTH: usize = 1000;
const TURNS: usize = 15;
const BLOCKS_A_TURN: usize = 2000;

struct Isal {
    cauchy: unsafe extern "C" fn(*mut u8, c_int, c_int),
    invert: unsafe extern "C" fn(*mut u8, *mut u8, c_int) -> c_int,
    init: unsafe extern "C" fn(c_int, c_int, *const u8, *mut u8),
    encode: unsafe extern "C" fn(c_int, c_int, c_int, *const u8, *const *mut u8, *const *mut u8),
}

/// Times the two runners in turns. Returns each turn's two speeds in source bytes a second, sorted by their ratio.
fn race(k: usize, mut runners: [&mut dyn FnMut(); 2]) -> Vec<[f64; 2]> {
    let speed = |runner: &mut &mut dyn FnMut()| {
        let began = Instant::now();
        for _ in 0..BLOCKS_A_TURN {
            runner();
        }
        (BLOCKS_A_TURN * k * LENGTH) as f64 / began.elapsed().as_secs_f64()
    };
    let mut turns: Vec<[f64; 2]> = (0..TURNS).map(|_| runners.each_mut().map(speed)).collect();
    turns.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    turns
}

fn compare(isal: &Isal, k: usize, parity: usize) {
    let show = |what: &str, turns: Vec<[f64; 2]>| {
        let [ours, theirs] = turns[TURNS / 2].map(|speed| speed / 1e9);
        let [least, median, most] = [0, TURNS / 2, TURNS - 1].map(|turn| turns[turn][0] / turns[turn][1]);
        println!(
            "{what}, k = {k} with {parity} parity\t{ours:.2} GB/s\t{theirs:.2} GB/s\t{median:.2}\t{least:.2} to {most:.2} in {TURNS}"
        );
    };
    let source: Vec<Vec<u8>> =
        (0..k + parity).map(|shard| (0..LENGTH).map(|at| (at * (shard + 3)) as u8).collect()).collect();
    let codec = Codec::new(k as u8, parity as u8);
    let mut ours = source.clone();
    let mut theirs = source.clone();
    let mut matrix = vec![0; (k + parity) * k];
    let mut tables = vec![0; 32 * k * parity];
    let mut inverse = vec![0; k * k];
    let mut repaired = vec![vec![0; LENGTH]; parity];
    let [shards, outputs] =
        [&mut theirs, &mut repaired].map(|all| all.iter_mut().map(|one| one.as_mut_ptr()).collect::<Vec<_>>());
    let [length, sources, rows] = [LENGTH, k, parity].map(|number| number as c_int);
    // SAFETY: here and below, each buffer has the size that `erasure_code.h` asks for.
    let mut encode = unsafe {
        (isal.cauchy)(matrix.as_mut_ptr(), sources + rows, sources);
        (isal.init)(sources, rows, matrix[k * k..].as_ptr(), tables.as_mut_ptr());
        || (isal.encode)(length, sources, rows, tables.as_ptr(), shards.as_ptr(), shards[k..].as_ptr())
    };
    show("encode", race(k, [&mut || assert!(codec.encode(black_box(&mut ours))), &mut encode]));

    // As many source packets are lost as there is parity. Losses differ from block to block, so both solve anew.
    let mut block: Vec<Option<Vec<u8>>> = ours.into_iter().map(Some).collect();
    let mut our_repair = || {
        block[..parity].fill(None);
        assert!(codec.repair(black_box(&mut block)));
    };
    // SAFETY: each buffer has the size that `erasure_code.h` asks for.
    let mut their_repair = || unsafe {
        assert_eq!((isal.invert)(matrix[parity * k..].to_vec().as_mut_ptr(), inverse.as_mut_ptr(), sources), 0);
        (isal.init)(sources, rows, inverse.as_ptr(), tables.as_mut_ptr());
        (isal.encode)(length, sources, rows, tables.as_ptr(), shards[parity..].as_ptr(), outputs.as_ptr());
    };
    show("repair", race(k, [&mut our_repair, &mut their_repair]));
    assert!(repaired == source[..parity] && block.into_iter().flatten().take(k).eq(source.into_iter().take(k)));
}

fn main() -> Result<(), Box<dyn Error>> {
    // SAFETY: the types are those of `erasure_code.h`, and the library stays loaded while they are used.
    unsafe {
        let library = Library::new("libisal.so.2")?;
        let isal = Isal {
            cauchy: *library.get("gf_gen_cauchy1_matrix")?,
            invert: *library.get("gf_invert_matrix")?,
            init: *library.get("ec_init_tables")?,
            encode: *library.get("ec_encode_data")?,
        };
        for (k, parity) in [(10, 3), (30, 15)] {
            compare(&isal, k, parity);
        }
    }
    Ok(())
}
