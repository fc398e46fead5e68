//! The table with one row for each sample that takes part.

use mv_io::{Cell, Field, Kind, Table};
use serde::{Deserialize, Serialize};

use crate::prepare::Prepared;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SampleRecord {
    pub(super) by: Option<String>,
    sample: String,
    class: String,
    total: f64,
    detected: u32,
    size_factor: f64,
}

impl SampleRecord {
    /// Empty unless the values were surveyed.
    pub fn all_of(prepared: &Prepared<'_>) -> Vec<Self> {
        let Some(survey) = &prepared.survey else {
            return Vec::new();
        };
        let ids = prepared.source.outline().samples.ids();
        let mut records = Vec::new();
        for group in &prepared.groups.list {
            records.extend(group.participants().map(|(sample, class)| {
                Self {
                    by: group.name.clone(),
                    sample: ids[sample].clone(),
                    class: group.study.classes.names[class as usize].clone(),
                    total: survey.samples[sample].total(),
                    detected: survey.samples[sample].detected,
                    size_factor: prepared
                        .size_factors
                        .as_ref()
                        .map_or(1.0, |factors| factors[sample]),
                }
            }));
        }
        records
    }
}

pub(super) fn table(records: &[SampleRecord]) -> Table<'_> {
    let by = Field::new("by", Kind::Category, |row| {
        records[row].by.as_deref().map_or(Cell::Empty, Cell::Text)
    });
    let has_groups = records.iter().any(|record| record.by.is_some());
    let fields = [
        Field::new("sample", Kind::Text, |row| Cell::Text(&records[row].sample)),
        Field::new("class", Kind::Category, |row| {
            Cell::Text(&records[row].class)
        }),
        Field::new("total", Kind::Number, |row| {
            Cell::Number(records[row].total)
        }),
        Field::new("detected", Kind::Integer, |row| {
            Cell::Integer(records[row].detected.into())
        }),
        Field::new("size_factor", Kind::Number, |row| {
            Cell::Number(records[row].size_factor)
        }),
    ];
    Table {
        rows: records.len(),
        fields: has_groups.then_some(by).into_iter().chain(fields).collect(),
    }
}
