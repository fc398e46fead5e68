//! Prints how far `auto` is from the permutation p-value in small blocks, from 0.02 to 1e-4.
//!
//! usage: search_blocks FEATURES SEED. The exit status is 1 if a feature is out of bounds.

#[path = "../tests/small_blocks/mod.rs"]
mod small_blocks;

use std::process::ExitCode;

use small_blocks::{BOUNDS, BlockDesign};

const DESIGNS: [BlockDesign; 21] = [
    BlockDesign("11", 20),
    BlockDesign("11", 60),
    BlockDesign("13", 12),
    BlockDesign("13", 30),
    BlockDesign("19", 6),
    BlockDesign("22", 8),
    BlockDesign("44", 3),
    BlockDesign("35 62", 4),
    BlockDesign("111", 9),
    BlockDesign("111", 36),
    BlockDesign("112", 8),
    BlockDesign("444", 2),
    BlockDesign("120 211 013 301", 8),
    BlockDesign("1111", 6),
    BlockDesign("1111", 27),
    BlockDesign("1100 1010 1001 0110 0101 0011", 24),
    BlockDesign("1100 1010 1001 0110 0101 0011", 54),
    BlockDesign("1100 1010 1001 0110 0101 0011", 156),
    BlockDesign("11111", 5),
    BlockDesign("22222", 3),
    BlockDesign("12010 21101 01311 11100 30110", 6),
];

fn main() -> ExitCode {
    let numbers = std::env::args().skip(1).map(|word| word.parse().ok());
    let Some(&[features @ 1..=u64::MAX, seed]) = numbers.collect::<Option<Vec<u64>>>().as_deref()
    else {
        eprintln!("usage: search_blocks FEATURES SEED");
        return ExitCode::from(2);
    };
    let mut status = ExitCode::SUCCESS;
    println!("class sizes\tblocks\tleast\tmedian\tmost");
    for design in DESIGNS {
        let mut ratios = design.ratios(features as usize, 1e-4, seed);
        ratios.sort_by(f64::total_cmp);
        let [least, median, most] = [0, ratios.len() / 2, ratios.len() - 1].map(|at| ratios[at]);
        println!(
            "{}\t{}\t{least:.2}\t{median:.2}\t{most:.2}",
            design.0, design.1
        );
        if !BOUNDS.contains(&least) || !BOUNDS.contains(&most) {
            status = ExitCode::FAILURE;
        }
    }
    status
}
