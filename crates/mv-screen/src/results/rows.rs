//! Rows in an order of their own, which stay where their threads left them.
//!
//! Moving millions of rows into one list would be one thread's work, and would hold them twice.

use std::borrow::Cow;
use std::hash::Hash;
use std::ops::Index;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::row::Row;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    share: u32,
    row: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Rows {
    shares: Arc<[Vec<Row>]>,
    places: Vec<Place>,
}

impl Rows {
    /// One share after another.
    pub fn new(shares: Vec<Vec<Row>>) -> Self {
        Self::of_shares(shares.into())
    }

    fn of_shares(shares: Arc<[Vec<Row>]>) -> Self {
        let mut places = Vec::with_capacity(shares.iter().map(Vec::len).sum());
        for (rows, share) in shares.iter().zip(0..) {
            places.extend((0..rows.len() as u32).map(|row| Place { share, row }));
        }
        Self { shares, places }
    }

    fn at(&self, place: &Place) -> &Row {
        &self.shares[place.share as usize][place.row as usize]
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Row> + Clone {
        self.places.iter().map(|place| self.at(place))
    }

    pub fn par_iter(&self) -> impl IndexedParallelIterator<Item = &Row> {
        self.places.par_iter().map(|place| self.at(place))
    }

    /// The same rows. If they are all that the shares hold, they come as they lie in memory, where a
    /// pass is several times faster.
    pub fn in_any_order(&self) -> Cow<'_, Self> {
        match self.shares.iter().map(Vec::len).sum::<usize>() == self.len() {
            true => Cow::Owned(Self::of_shares(Arc::clone(&self.shares))),
            false => Cow::Borrowed(self),
        }
    }

    /// Rows with the same key must come from one thread, whose order they keep.
    pub fn sort_by_key<K: Ord + Send + Sync>(&mut self, key: impl Fn(&Row) -> K + Sync) {
        let keyed = |place: &Place| (key(self.at(place)), *place);
        let mut keys: Vec<(K, Place)> = self.places.par_iter().map(keyed).collect();
        keys.par_sort_unstable();
        keys.par_iter()
            .map(|key| key.1)
            .collect_into_vec(&mut self.places);
    }

    pub fn retain(&mut self, keeps: &[bool]) {
        let mut keeps = keeps.iter();
        self.places.retain(|_| keeps.next() == Some(&true));
    }

    /// The rows of each key that occurs, in their order. The keys come in no fixed order.
    pub fn split_by<'a, K: Eq + Hash + Send>(
        &'a self,
        key: impl Fn(&'a Row) -> K + Sync,
    ) -> Vec<(K, Self)> {
        let split = |places: &[Place]| {
            let mut parts: FxHashMap<K, Vec<Place>> = FxHashMap::default();
            for place in places {
                parts.entry(key(self.at(place))).or_default().push(*place);
            }
            parts
        };
        let join = |mut parts: FxHashMap<K, Vec<Place>>, later: FxHashMap<K, Vec<Place>>| {
            for (key, places) in later {
                parts.entry(key).or_default().extend(places);
            }
            parts
        };
        let stretch = self.len().div_ceil(rayon::current_num_threads()).max(1);
        let parts = self.places.par_chunks(stretch).map(split);
        let with_rows = |(key, places)| {
            let shares = Arc::clone(&self.shares);
            (key, Self { shares, places })
        };
        parts
            .reduce(FxHashMap::default, join)
            .into_iter()
            .map(with_rows)
            .collect()
    }
}

impl Index<usize> for Rows {
    type Output = Row;

    fn index(&self, rank: usize) -> &Row {
        self.at(&self.places[rank])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_order_has_just_the_rows_that_are_kept() {
        let row = |index| Row {
            index,
            ..Row::default()
        };
        let indices = |rows: &Rows| Vec::from_iter(rows.iter().map(|row| row.index));
        let mut rows = Rows::new(vec![vec![row(2), row(0)], vec![row(1)]]);
        rows.sort_by_key(|row| row.index);
        assert_eq!(indices(&rows.in_any_order()), [2, 0, 1]);
        rows.retain(&[true, false, true]);
        assert_eq!(indices(&rows.in_any_order()), [0, 2]);
    }
}
