//! Screens a polars data frame: cargo run -p mv-screen --features polars --example polars

use mv_screen::{Options, Outcome, Request, screen_frame};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let frame = polars_core::df!(
        "tissue" => ["gut", "gut", "gut", "gut", "skin", "skin", "skin", "skin"],
        "shifted" => [1.2, 0.8, 1.9, 1.4, 3.1, 2.7, 4.0, 3.3],
        "unrelated" => [5, 2, 7, 4, 3, 6, 1, 8],
    )?;
    let options = Options::new(Request::new("my frame"), Outcome::label("tissue"));
    let table = screen_frame(&frame, &options)?.to_frame()?;

    let (features, p_values) = (
        table.column("feature")?.str()?,
        table.column("pvalue")?.f64()?,
    );
    for (feature, p) in features.iter().flatten().zip(p_values.iter().flatten()) {
        println!("{feature}\t{p:.3}");
    }
    Ok(())
}
