//! Decimals and dates, which Parquet and Arrow store alike.

use arrow_array::temporal_conversions::{date32_to_datetime, timestamp_ns_to_datetime};

/// The value of a big-endian two's-complement integer of any width, times ten to the minus `scale`.
pub(super) fn wide_decimal(bytes: &[u8], scale: i32) -> f64 {
    let Some((&first, rest)) = bytes.split_first() else {
        return f64::NAN;
    };
    let (mut unscaled, mut dropped) = (i128::from(first as i8), 0);
    for &byte in rest {
        // Bytes beyond the leading sixteen are far below what a float holds.
        match unscaled.checked_mul(256) {
            Some(shifted) => unscaled = shifted | i128::from(byte),
            None => dropped += 1,
        }
    }
    unscaled as f64 * 256f64.powi(dropped) / 10f64.powi(scale)
}

/// The day, counted from 1970, as 2021-03-01.
pub(super) fn date(days: i32) -> String {
    date32_to_datetime(days).map_or_else(|| days.to_string(), |moment| moment.date().to_string())
}

/// The date, and the time of day unless it is midnight. `ticks` of `nanoseconds` each are counted
/// from 1970.
pub(super) fn moment(ticks: i64, nanoseconds: i64) -> String {
    let moment = ticks
        .checked_mul(nanoseconds)
        .and_then(timestamp_ns_to_datetime);
    moment.map_or_else(
        || ticks.to_string(),
        |moment| moment.to_string().trim_end_matches(" 00:00:00").into(),
    )
}
