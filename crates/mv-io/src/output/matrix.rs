//! A matrix that is kept as its features go past, and is then written with features in rows.

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;

use super::{Cell, Field, Kind, Table, TableParts, TakePart};
use crate::parallel::lock;
use crate::store::{Spool, Spooled};
use crate::{Feature, Request, Result};

/// The values that are in memory at once while it is written.
const VALUES_IN_PART: usize = 1 << 20;
/// Up to here every whole number is a float of its own.
const LARGEST_WHOLE: f64 = (1u64 << 53) as f64;

/// It holds a tenth of the request's memory at most, and the rest in a temporary file.
#[derive(Debug)]
pub struct KeptMatrix {
    samples: Vec<String>,
    spool: Spool,
    /// By index.
    features: Mutex<BTreeMap<u64, (String, Spooled<f64>)>>,
}

impl KeptMatrix {
    /// Without features so far.
    pub fn new(samples: Vec<String>, request: &Request) -> Self {
        Self {
            samples,
            spool: Spool::with_budget(request.memory / 10),
            features: Mutex::default(),
        }
    }

    /// Keeps a feature, with one value for each sample. Any thread may, in any order.
    pub fn add(&self, feature: Feature, values: Vec<f64>) -> Result<()> {
        let values = self.spool.put(values)?;
        lock(&self.features).insert(feature.index, (feature.name, values));
        Ok(())
    }

    /// Hands the matrix to `write`, for a format that `is_text` or not.
    pub fn write(
        &self,
        is_text: bool,
        write: impl FnOnce(&TableParts<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let columns = self.table(&[], &[], is_text);
        let for_each = |take: TakePart<'_>| self.for_each_part(is_text, take);
        write(&TableParts::new(&columns, for_each))
    }

    fn for_each_part(&self, is_text: bool, take: TakePart<'_>) -> io::Result<()> {
        let (features, width) = (lock(&self.features), self.samples.len());
        let features: Vec<_> = features.values().collect();
        let (mut values, mut scratch) = (Vec::new(), Vec::new());
        for part in features.chunks(VALUES_IN_PART.div_ceil(width.max(1))) {
            values.clear();
            for (_, kept) in part {
                values.extend(
                    kept.read(0..width, &mut scratch)
                        .map_err(io::Error::other)?,
                );
            }
            let names: Vec<&str> = part.iter().map(|(name, _)| name.as_str()).collect();
            take(&self.table(&names, &values, is_text))?;
        }
        Ok(())
    }

    /// In text, a count is written without a decimal point, as programs for counts expect.
    fn table<'a>(&self, names: &'a [&'a str], values: &'a [f64], is_text: bool) -> Table<'a> {
        let width = self.samples.len();
        let cell = move |value: f64| match value {
            _ if value.is_nan() => Cell::Empty,
            0.0..LARGEST_WHOLE if is_text && value.fract() == 0.0 => Cell::Integer(value as u64),
            _ => Cell::Number(value),
        };
        let sample = |(column, id): (usize, &String)| {
            Field::new(id, Kind::Number, move |row| {
                cell(values[row * width + column])
            })
        };
        let ids = Field::new("feature", Kind::Text, |row| Cell::Text(names[row]));
        let samples = self.samples.iter().enumerate().map(sample);
        Table {
            rows: names.len(),
            fields: [ids].into_iter().chain(samples).collect(),
        }
    }
}
