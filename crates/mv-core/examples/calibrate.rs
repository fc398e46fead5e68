//! Prints how often `auto` and the paper's limit reject null features, as TSV.
//!
//! usage: calibrate FEATURES [PART-OF-NAME]. The exit status is 1 if `auto` misses its bounds.

#[path = "../tests/null_designs/mod.rs"]
mod null_designs;

use std::process::ExitCode;

use mv_core::Null;
use null_designs::{designs, fault, rejection_ratio};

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
        for (name, p) in ["auto", "asymptotic"].iter().zip(&p_values) {
            let ratios = LEVELS.map(|alpha| format!("{:.3}", rejection_ratio(p, alpha)));
            println!(
                "{}\t{name}\t{}\t{}",
                design.name,
                p.len(),
                ratios.join("\t")
            );
        }
        if let Some(fault) = fault(design, &p_values[0]) {
            eprintln!("{}: {fault}", design.name);
            status = ExitCode::FAILURE;
        }
    }
    status
}
