//! Prints `data/limit.txt`, the built-in tables of the limit for 2 to 20 classes.

fn main() -> Result<(), mv_core::Error> {
    for classes in 2..=20 {
        println!("{}", mv_core::Limit::table_line(classes)?);
    }
    Ok(())
}
