//! The index that pandas records in a Parquet or Arrow file's metadata.

use serde_json::{Deserializer, Value};

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// The column that holds it.
    pub column: Option<usize>,
    /// The start and step of a range that is not stored, unless it is the plain 0, 1, 2, ...
    range: Option<(i64, i64)>,
    range_name: Option<String>,
    /// The columns of an index with several levels.
    pub levels: Vec<usize>,
}

impl Index {
    pub fn of_columns(levels: Vec<usize>) -> Self {
        Self {
            column: levels.first().copied(),
            levels,
            ..Self::default()
        }
    }

    pub fn read(metadata: Option<&str>, names: &[String]) -> Self {
        // The entry for each column follows; with a million of them, parsing it all would take a
        // second.
        let list = metadata.and_then(|json| Some(json.split_once("\"index_columns\":")?.1));
        let first_value = |json| Deserializer::from_str(json).into_iter().next()?.ok();
        let list: Value = list.and_then(first_value).unwrap_or_default();
        let name = list[0].as_str().unwrap_or("__index_level_0__");
        let range = list[0]["start"].as_i64().zip(list[0]["step"].as_i64());
        let column_of = |name: &str| names.iter().rposition(|column| column == name);
        let levels = list.as_array().into_iter().flatten();
        Self {
            levels: levels
                .filter_map(|level| column_of(level.as_str()?))
                .collect(),
            range_name: list[0]["name"].as_str().map(String::from),
            column: column_of(name),
            range: range.filter(|&range| range != (0, 1) || list[0]["name"].is_string()),
        }
    }

    /// The name and the ids of a range that has a name.
    pub fn named_range(&self, rows: usize) -> Option<(String, Vec<String>)> {
        self.range_name.clone().zip(self.ids(rows))
    }

    /// The ids of `rows` rows, if they are such a range.
    pub fn ids(&self, rows: usize) -> Option<Vec<String>> {
        let (start, step) = self.range?;
        let id = |row: usize| (i128::from(start) + row as i128 * i128::from(step)).to_string();
        Some((0..rows).map(id).collect())
    }
}
