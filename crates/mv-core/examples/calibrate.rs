//! Prints how often `auto`, the paper's limit, `any` and `spread` reject null features, as TSV.
//!
//! usage: calibrate FEATURES [PART-OF-NAME]. The exit status is 1 if a test other than the limit misses
//! its bounds.

#[path = "../tests/null_designs/mod.rs"]
mod null_designs;

use std::process::ExitCode;

use mv_core::Null;
use null_designs::{designs, fault, further, rejection_ratio};

const TESTS: [&str; 4] = ["auto", "asymptotic", "any", "spread"];
const LEVELS: [f64; 9] = [0.5, 0.2, 0.05, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5];

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let Some(features) = arguments.next().and_then(|features| features.parse().ok()) else {
        eprintln!("usage: calibrate FEATURES [PART-OF-NAME]");
        return ExitCode::from(2);
    };
    let wanted = arguments.next().unwrap_or_default();
    let mut status = ExitCode::SUCCESS;
    println!(
        "design\tpvalue\tfeatures\t{}",
        LEVELS.map(|alpha| alpha.to_string()).join("\t")
    );
    for design in designs()
        .iter()
        .filter(|design| design.name.contains(&wanted))
    {
        let p_values = design.p_values(features, &[Null::Auto, Null::Asymptotic]);
        for (name, p) in TESTS.iter().zip(&p_values) {
            let ratios = LEVELS.map(|alpha| format!("{:.3}", rejection_ratio(p, alpha)));
            println!(
                "{}\t{name}\t{}\t{}",
                design.name,
                p.len(),
                ratios.join("\t")
            );
        }
        let [any, spread] = [2, 3].map(|test| further::fault(&p_values[test]));
        for (name, fault) in TESTS
            .iter()
            .zip([fault(design, &p_values[0]), None, any, spread])
        {
            if let Some(fault) = fault {
                eprintln!("{}, {name}: {fault}", design.name);
                status = ExitCode::FAILURE;
            }
        }
    }
    status
}
