//! A simulated matrix as tables.

use mv_io::{Cell, Field, Kind, Table};

/// A simulated matrix. A feature's name starts with the kind of its signal, or with `null`.
#[derive(Debug)]
pub struct Simulated {
    pub(super) ids: Vec<String>,
    pub(super) outcome: DrawnOutcome,
    pub(super) features: Vec<(String, Vec<f64>)>,
}

#[derive(Debug)]
pub(super) enum DrawnOutcome {
    Classes {
        labels: Vec<usize>,
        names: Vec<String>,
    },
    Trait(Vec<f64>),
}

impl Simulated {
    /// Samples in rows: `sample`, then `label` or `trait`, then the features.
    pub fn table(&self) -> Table<'_> {
        let mut table = self.sample_sheet();
        for (name, values) in &self.features {
            let field = Field::new(name, Kind::Number, |row| Cell::Number(values[row]));
            table.fields.push(field);
        }
        table
    }

    /// `sample` and `label` or `trait` alone.
    pub fn sample_sheet(&self) -> Table<'_> {
        let outcome = match &self.outcome {
            DrawnOutcome::Classes { labels, names } => Field::new("label", Kind::Category, |row| {
                Cell::Text(&names[labels[row]])
            }),
            DrawnOutcome::Trait(values) => {
                Field::new("trait", Kind::Number, |row| Cell::Number(values[row]))
            }
        };
        let ids = Field::new("sample", Kind::Text, |row| Cell::Text(&self.ids[row]));
        Table {
            rows: self.ids.len(),
            fields: vec![ids, outcome],
        }
    }

    /// Features in rows, to go with [`sample_sheet`](Self::sample_sheet).
    pub fn table_of_features(&self) -> Table<'_> {
        let names = Field::new("feature", Kind::Text, |row| {
            Cell::Text(&self.features[row].0)
        });
        let samples = self.ids.iter().enumerate().map(|(sample, id)| {
            Field::new(id, Kind::Number, move |row| {
                Cell::Number(self.features[row].1[sample])
            })
        });
        Table {
            rows: self.features.len(),
            fields: [names].into_iter().chain(samples).collect(),
        }
    }
}
