use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::{Cancel, Error, Result};

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Works through `pieces` on all threads, each with its own state. Pieces are taken in
/// order, so a file is read front to back and the error that is reported is its first.
pub(crate) fn for_each_piece<P, S: Default>(
    cancel: &Cancel,
    pieces: impl Iterator<Item = Result<P>> + Send,
    work: impl Fn(&mut S, P) -> Result<()> + Sync,
) -> Result<()> {
    for_each_piece_on(rayon::current_num_threads(), cancel, pieces, work)
}

/// Works as [`for_each_piece`] does, and gives the results in the order of the pieces.
pub(crate) fn map_pieces<P, S: Default, R: Send>(
    cancel: &Cancel,
    pieces: impl Iterator<Item = Result<P>> + Send,
    work: impl Fn(&mut S, P) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let results = Mutex::new(Vec::new());
    let numbered = (0usize..).zip(pieces).map(|(at, piece)| Ok((at, piece?)));
    for_each_piece(cancel, numbered, |state, (at, piece)| {
        work(state, piece).map(|result| lock(&results).push((at, result)))
    })?;
    let mut results = std::mem::take(&mut *lock(&results));
    results.sort_unstable_by_key(|(at, _)| *at);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// Works as [`for_each_piece`] does on at most `threads`, for pieces that cannot be made small.
pub(crate) fn for_each_piece_on<P, S: Default>(
    threads: usize,
    cancel: &Cancel,
    pieces: impl Iterator<Item = Result<P>> + Send,
    work: impl Fn(&mut S, P) -> Result<()> + Sync,
) -> Result<()> {
    let queue = Mutex::new(Some(pieces.enumerate()));
    let first_error: Mutex<Option<(usize, Error)>> = Mutex::new(None);
    let next = || {
        let mut queue = lock(&queue);
        let piece = queue.as_mut()?.next();
        if !matches!(piece, Some((_, Ok(_)))) {
            *queue = None;
        }
        piece
    };
    (0..threads.clamp(1, rayon::current_num_threads()))
        .into_par_iter()
        .with_max_len(1)
        .for_each(|_| {
            let mut state = S::default();
            while let Some((number, piece)) = next() {
                let piece = cancel.check().and(piece);
                if let Err(error) = piece.and_then(|piece| work(&mut state, piece)) {
                    *lock(&queue) = None;
                    let mut first = lock(&first_error);
                    if first.as_ref().is_none_or(|(earlier, _)| number < *earlier) {
                        *first = Some((number, error));
                    }
                }
            }
        });
    lock(&first_error)
        .take()
        .map_or(Ok(()), |(_, error)| Err(error))
}

/// Makes `0..count` on all threads, and hands them to `take` in order on this one. It takes one
/// wave while the next is being made.
pub(crate) fn in_order<T: Send, E>(
    count: usize,
    make: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let wave = 8 * rayon::current_num_threads();
    let mut made = Vec::new();
    for first in (0..count).step_by(wave) {
        let ready = std::mem::take(&mut made);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let numbers = (first..count.min(first + wave)).into_par_iter();
                numbers
                    .with_max_len(1)
                    .map(&make)
                    .collect_into_vec(&mut made);
            });
            ready.into_iter().try_for_each(&mut take)
        })?;
    }
    made.into_iter().try_for_each(take)
}

/// `0..total` in stretches of at most `most`, and short enough that every thread gets several.
pub(crate) fn stretches(
    total: usize,
    most: usize,
) -> impl Iterator<Item = Result<std::ops::Range<usize>>> + Send {
    let step = most
        .min(total.div_ceil(8 * rayon::current_num_threads()))
        .max(1);
    bands(total, step)
}

/// Stretches of items that hold about `most` entries each. Each item owns those from its place in
/// `starts` to the next.
pub(crate) fn stretches_by_entries(
    starts: &[usize],
    most: usize,
) -> impl Iterator<Item = Result<std::ops::Range<usize>>> + Send {
    let items = starts.len() - 1;
    let most_items = items
        .div_ceil(8 * rayon::current_num_threads())
        .clamp(1, 1 << 16);
    let mut from = 0;
    std::iter::from_fn(move || {
        let fitting = starts[from..].partition_point(|&start| start - starts[from] <= most) - 1;
        let stretch = from..items.min(from + fitting.clamp(1, most_items));
        from = stretch.end;
        (!stretch.is_empty()).then_some(Ok(stretch))
    })
}

/// `0..total` in ranges of `length`.
pub(crate) fn bands(
    total: usize,
    length: usize,
) -> impl Iterator<Item = Result<std::ops::Range<usize>>> + Send {
    (0..total)
        .step_by(length)
        .map(move |from| Ok(from..total.min(from + length)))
}

/// 0, and then the sum so far after each of `sizes`.
pub(crate) fn running_totals(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let totals = sizes.scan(0, |total, size| {
        *total += size;
        Some(*total)
    });
    [0].into_iter().chain(totals).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_the_order_of_the_pieces() {
        let squares = map_pieces(&Cancel::default(), (0..5000u64).map(Ok), |(), n| Ok(n * n));
        assert!(squares.unwrap().into_iter().eq((0..5000).map(|n| n * n)));
    }

    #[test]
    fn the_error_of_the_earliest_piece_is_reported() {
        let work = |(): &mut (), piece: u32| match piece {
            ..700 => Ok(()),
            _ => Err(Error::invalid(
                "file".as_ref(),
                format!("piece {piece}"),
                "",
            )),
        };
        let error = for_each_piece(&Cancel::default(), (0..5000).map(Ok), work).unwrap_err();
        assert!(error.to_string().contains("piece 700"));
    }
}
