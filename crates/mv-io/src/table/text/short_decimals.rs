//! The usual cells of a matrix, parsed eight bytes at a time.

const ONES: u64 = 0x0101_0101_0101_0101;

/// Parses cells while they are short decimals, and says how many. Where the cells end is found
/// apart from parsing them, so that the processor can work on several at once.
pub(super) fn short_decimals(text: &mut &[u8], point: u8, delimiter: u8, out: &mut [f64]) -> usize {
    let whole = short_counts(text, delimiter, out);
    let decimal = |text: &[u8], length| short_decimal(text, length, point);
    whole + parse_cells(text, delimiter, &mut out[whole..], |_| true, decimal)
}

/// The same while the text has only digits. Those need no look for a sign or a point.
#[inline(always)]
fn short_counts(text: &mut &[u8], delimiter: u8, out: &mut [f64]) -> usize {
    let is_allowed = |byte: u8| byte.is_ascii_digit() | (byte == delimiter);
    let has_only_digits =
        |block: &[u8; 64]| block.iter().fold(true, |all, &it| all & is_allowed(it));
    parse_cells(text, delimiter, out, has_only_digits, short_whole_number)
}

/// Parses cells until `parse` refuses one, or a block of 64 bytes fails `suit`. `parse` gets the text
/// from the cell on, and the cell's length.
#[inline(always)]
fn parse_cells(
    text: &mut &[u8],
    delimiter: u8,
    out: &mut [f64],
    suit: impl Fn(&[u8; 64]) -> bool,
    parse: impl Fn(&[u8], usize) -> Option<f64>,
) -> usize {
    let (mut start, mut count) = (0, 0);
    let blocks = text.as_chunks::<64>().0.iter();
    'blocks: for (block, bytes) in blocks.take_while(|bytes| suit(bytes)).enumerate() {
        let mut ends = places_of(delimiter, bytes);
        while ends != 0 {
            let end = 64 * block + ends.trailing_zeros() as usize;
            let (Some(slot), Some(number)) =
                (out.get_mut(count), parse(&text[start..], end - start))
            else {
                break 'blocks;
            };
            (*slot, start, count, ends) = (number, end + 1, count + 1, ends & (ends - 1));
        }
        // A cell that fills a block is not short, and looking further would be wasted.
        if start <= 64 * block {
            break;
        }
    }
    *text = &text[start..];
    count
}

/// Runs [`short_decimals`] on the end of a row, which is padded to whole blocks of 64 bytes.
pub(super) fn short_decimals_near_end(
    text: &mut &[u8],
    point: u8,
    delimiter: u8,
    out: &mut [f64],
) -> usize {
    if text.len() >= 128 || out.len() < 4 {
        return 0;
    }
    let mut padded = [0; 192];
    padded[..text.len()].copy_from_slice(text);
    let mut rest = &padded[..];
    let count = short_decimals(&mut rest, point, delimiter, out);
    *text = text.get(padded.len() - rest.len()..).unwrap_or_default();
    count
}

/// One bit for each byte that equals `wanted`.
#[inline(always)]
fn places_of(wanted: u8, bytes: &[u8; 64]) -> u64 {
    let matches = bytes.map(|byte| u8::from(byte == wanted));
    let gather = |places: u64, eight: &[u8; 8]| {
        places << 8 | u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    matches.as_chunks().0.iter().rfold(0, gather)
}

const POWERS_OF_TEN: [i64; 9] = [
    1,
    10,
    100,
    1_000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
];

const DIVISORS: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// A cell of `length` bytes that are known to be digits.
#[inline(always)]
fn short_whole_number(text: &[u8], length: usize) -> Option<f64> {
    let text: &[u8; 8] = text.first_chunk()?;
    let number = || value_of(digit_values(text) << (64 - 8 * length)) as f64;
    (1..=8).contains(&length).then(number)
}

/// The usual cell, of `length` bytes: up to seven digits on either side of the point, eight bytes
/// at a time. Both parts of the division are exact, so it rounds as a full parser does.
#[inline(always)]
fn short_decimal(text: &[u8], length: usize, point: u8) -> Option<f64> {
    let text: &[u8; 24] = text.first_chunk()?;
    let sign = usize::from(text[0] == b'-');
    let (unsigned, length) = (&text[sign..], length.wrapping_sub(sign));
    let magnitude = if (1..=8).contains(&length) {
        within_one_word(unsigned, length, point)
    } else {
        in_two_parts(unsigned, length, point)
    }?;
    Some(f64::from_bits(magnitude.to_bits() | (sign as u64) << 63))
}

#[inline(always)]
fn within_one_word(text: &[u8], length: usize, point: u8) -> Option<f64> {
    let word = digit_values(text) << (64 - 8 * length);
    let others = non_digits(word);
    if others == 0 {
        return Some(value_of(word) as f64);
    }
    // The digits before the point move up over it.
    let shift = others.trailing_zeros() & 56;
    let digits = (word & ((1 << shift) - 1)) << 8 | word & (!0xff << shift);
    let is_point = others.is_power_of_two() && (word >> shift) as u8 == point ^ b'0' && length > 1;
    is_point.then(|| value_of(digits) as f64 / DIVISORS[7 - shift as usize / 8])
}

#[inline(always)]
fn in_two_parts(text: &[u8], length: usize, point: u8) -> Option<f64> {
    let leading_digits = |text: &[u8]| {
        let word = digit_values(text);
        let count = (non_digits(word) | 1 << 63).trailing_zeros() / 8;
        (value_of(word << 8 << (56 - 8 * count)), count as usize)
    };
    let (whole, digits) = leading_digits(text);
    let (fraction, places) = leading_digits(&text[digits + 1..]);
    (text[digits] == point && digits + 1 + places == length)
        .then(|| (whole * POWERS_OF_TEN[places] + fraction) as f64 / DIVISORS[places])
}

/// Eight bytes, with each digit turned into its value.
#[inline(always)]
fn digit_values(text: &[u8]) -> u64 {
    text.first_chunk()
        .map_or(0, |bytes| u64::from_le_bytes(*bytes))
        ^ (ONES * 0x30)
}

/// The top bit of each byte that is above 9.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    (word.wrapping_add(ONES * 0x76) | word) & (ONES * 0x80)
}

/// The number that eight digits spell, the first in the lowest byte.
#[inline(always)]
fn value_of(digits: u64) -> i64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_read_as_the_standard_parser_reads_them_whatever_follows() {
        let counts =
            (0..150u32).map(|place| (place * 654_321 % 10u32.pow(1 + place % 8)).to_string());
        let counts: Vec<String> = counts.collect();
        let row = counts.join("\t") + &"\t0".repeat(64);
        let taken = short_counts(&mut row.as_bytes(), b'\t', &mut [0.0; 150]);
        assert_eq!(taken, counts.len());

        for (odd, is_short) in [
            ("2.5", true),
            ("-3", true),
            ("", false),
            ("123456789", false),
        ] {
            for place in 0..counts.len() {
                let mut cells = counts.clone();
                cells[place] = odd.into();
                let row = cells.join("\t") + &"\t0".repeat(64);
                let (mut text, mut out) = (row.as_bytes(), vec![0.0; cells.len()]);
                let parsed = short_decimals(&mut text, b'.', b'\t', &mut out);
                assert_eq!(parsed, if is_short { cells.len() } else { place });
                let expected = cells[..parsed]
                    .iter()
                    .map(|cell| cell.parse::<f64>().unwrap());
                assert_eq!(out[..parsed], Vec::from_iter(expected));
                let passed: usize = cells[..parsed].iter().map(|cell| cell.len() + 1).sum();
                assert_eq!(text, &row.as_bytes()[passed..]);
            }
        }
    }
}
