//! Normalising keeps the ties that there are on paper, in any order of the samples.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::Folder;

/// Samples in rows, the first half in one class.
fn lines(
    samples: usize,
    genes: usize,
    mut cell: impl FnMut(usize, usize) -> String,
) -> Vec<String> {
    let mut line = |sample: usize| {
        let cells: String = (0..genes)
            .map(|gene| format!(",{}", cell(sample, gene)))
            .collect();
        format!("s{sample},{}{cells}\n", ["a", "b"][2 * sample / samples])
    };
    (0..samples).map(&mut line).collect()
}

fn table(genes: usize, lines: &[String]) -> Folder {
    let names: String = (0..genes).map(|gene| format!(",g{gene}")).collect();
    Folder::with(&[("m.csv", &format!("sample,y{names}\n{}", lines.concat()))])
}

#[test]
fn samples_that_differ_only_in_depth_leave_nothing_to_test() {
    let scaled = lines(12, 9, |sample, gene| {
        format!("{:.2}", (sample + 7) as f64 * (gene + 3) as f64 * 1.13)
    });
    let shifted = lines(12, 9, |sample, gene| {
        format!("{:.1}", sample as f64 * 0.7 + gene as f64 * 0.3)
    });
    let methods =
        ["total", "tmm", "median-ratio", "median"].map(|method| (&scaled, method, "linear"));
    for (lines, method, scale) in methods.into_iter().chain([(&shifted, "median", "log2")]) {
        let run = format!("run m.csv --label y --normalize {method} --scale {scale}");
        let rows = table(9, lines).ok(&run).rows();
        assert!(
            rows.iter().all(|row| row.text("status") == "constant"),
            "{run}"
        );
    }
}

#[test]
fn the_order_of_the_samples_changes_no_statistic() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for round in 0..10 {
        // Few small counts give many ties, also among the candidates for TMM's reference.
        let mut lines = lines(10, 5, |_, _| random.random_range(1..5).to_string());
        let method = ["tmm", "median-ratio"][round % 2];
        let statistics = |lines: &[String]| {
            let done = table(5, lines).ok(&format!("run m.csv --label y --normalize {method}"));
            let genes = (0..5).map(|gene| done.row(&format!("g{gene}")));
            genes
                .map(|row| row.text("statistic").to_owned())
                .collect::<Vec<_>>()
        };
        let expected = statistics(&lines);
        lines.shuffle(&mut random);
        assert_eq!(statistics(&lines), expected, "{method}: {lines:?}");
    }
}
