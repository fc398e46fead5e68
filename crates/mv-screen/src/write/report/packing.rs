//! What the page holds compressed: further rows, and the names of features that have no row.

use std::io::{self, Write};

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;

/// Compressed, and in base 64.
pub(super) fn packed(text: &str) -> io::Result<String> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    gzip.write_all(text.as_bytes())?;
    Ok(base64::prelude::BASE64_STANDARD.encode(gzip.finish()?))
}

/// The text of as many of the first `most` items as fit in `room` once packed, and their number.
pub(super) fn most_that_fit(
    most: usize,
    room: usize,
    text_of: impl Fn(usize) -> String,
) -> io::Result<(String, usize)> {
    let mut kept = most;
    loop {
        let packed = packed(&text_of(kept))?;
        if packed.len() <= room || kept == 0 {
            return Ok((packed, kept));
        }
        kept = (kept as f64 * 0.97 * room as f64 / packed.len() as f64) as usize;
    }
}

/// Sorted lines, each without the beginning that it shares with the one before. A first character
/// gives the length of that, counted from the blank. Ids differ mostly in their last digits, so that
/// a million of them fit in the page.
pub(super) fn front_coded(names: &[String]) -> String {
    const LONGEST_SHARED: usize = (b'~' - b' ') as usize;
    let mut names: Vec<&str> = names.iter().map(String::as_str).collect();
    names.sort_unstable();
    let (mut text, mut last) = (String::new(), "");
    for name in names {
        // JavaScript counts other characters differently.
        let pairs = name.bytes().zip(last.bytes()).take(LONGEST_SHARED);
        let shared = pairs.take_while(|(a, b)| a == b && a.is_ascii()).count();
        text.push(char::from(b' ' + shared as u8));
        text += &name[shared..];
        text.push('\n');
        last = name;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_leaves_out_what_it_shares_with_the_last() {
        let names = ["rs12", "rs1", "βb", "βa", "rs2"].map(String::from);
        assert_eq!(front_coded(&names), " rs1\n#2\n\"2\n βa\n βb\n");
    }

    #[test]
    fn what_does_not_fit_is_cut() {
        let text = |count: usize| (0..count).map(|it| format!("{}", it * it)).collect();
        let (packed, kept) = most_that_fit(10_000, 2000, text).unwrap();
        assert!(
            packed.len() <= 2000 && (300..10_000).contains(&kept),
            "{kept}"
        );
        assert_eq!(most_that_fit(10, 2000, text).unwrap().1, 10);
    }
}
