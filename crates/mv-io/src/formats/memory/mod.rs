//! A matrix that is already in memory. It is never changed, and never copied whole unless it is
//! sparse, by sample and out of order.

mod dense;
mod numbers;
mod sparse;

pub use self::numbers::Numbers;

use self::dense::Dense;
use self::numbers::Positions;
use self::sparse::Sparse;
use super::{Opened, Reader};
use crate::rules::{Selection, feature_names};
use crate::samples::levels_among;
use crate::{Annotation, Axis, Error, Float, Request, Result, Samples};

const REMEDY: &str = "Check the arrays and the names that were given.";

/// Values in memory with the names of their samples and features, for
/// [`MatrixSource::in_memory`](crate::MatrixSource::in_memory).
#[derive(Debug, Clone)]
pub struct MemoryMatrix<'a> {
    values: Numbers<'a>,
    arrangement: Arrangement<'a>,
    features_in: Axis,
    samples: Vec<String>,
    features: Vec<String>,
    annotations: Vec<(String, Vec<String>)>,
    /// The name and the levels of each annotation that is categorical.
    categorical: Vec<(String, Vec<String>)>,
    feature_annotations: Vec<(String, Vec<String>)>,
}

#[derive(Debug, Clone, Copy)]
enum Arrangement<'a> {
    RowAfterRow,
    /// From one row to the next, and from one column to the next.
    Strided([usize; 2]),
    /// Where each row starts, and each entry's column.
    Compressed(&'a [usize], Numbers<'a>),
}

impl<'a> MemoryMatrix<'a> {
    /// A matrix with all its values, row after row.
    pub fn dense(
        values: impl Into<Numbers<'a>>,
        features_in: Axis,
        samples: Vec<String>,
        features: Vec<String>,
    ) -> Self {
        Self {
            values: values.into(),
            arrangement: Arrangement::RowAfterRow,
            features_in,
            samples,
            features,
            annotations: Vec::new(),
            categorical: Vec::new(),
            feature_annotations: Vec::new(),
        }
    }

    /// A matrix whose row `i` has in its column `j` the value at `i * steps[0] + j * steps[1]`.
    pub fn strided(
        values: impl Into<Numbers<'a>>,
        steps: [usize; 2],
        features_in: Axis,
        samples: Vec<String>,
        features: Vec<String>,
    ) -> Self {
        Self {
            arrangement: Arrangement::Strided(steps),
            ..Self::dense(values, features_in, samples, features)
        }
    }

    /// A matrix of compressed sparse rows: row `i` has `values` in `columns` over
    /// `starts[i]..starts[i + 1]`. The columns are integers of 32 or 64 bits.
    pub fn sparse(
        starts: &'a [usize],
        columns: impl Into<Numbers<'a>>,
        values: impl Into<Numbers<'a>>,
        features_in: Axis,
        samples: Vec<String>,
        features: Vec<String>,
    ) -> Self {
        Self {
            arrangement: Arrangement::Compressed(starts, columns.into()),
            ..Self::dense(values, features_in, samples, features)
        }
    }

    /// Adds one text for each sample, such as its class. An empty one is missing.
    #[must_use]
    pub fn with_annotation(mut self, name: impl Into<String>, texts: Vec<String>) -> Self {
        self.annotations.push((name.into(), texts));
        self
    }

    /// Declares that the annotation called `name` is categorical; see [`Annotation::levels`].
    #[must_use]
    pub fn with_levels(mut self, name: impl Into<String>, levels: Vec<String>) -> Self {
        self.categorical.push((name.into(), levels));
        self
    }

    /// Adds one text for each feature, which follows it into the results.
    #[must_use]
    pub fn with_feature_annotation(mut self, name: impl Into<String>, texts: Vec<String>) -> Self {
        self.feature_annotations.push((name.into(), texts));
        self
    }

    pub(crate) fn open(mut self, request: &Request) -> Result<Opened<'a>> {
        if let Some(problem) = self.misfit_annotation().or_else(|| self.misfit_values()) {
            return Err(Error::invalid(&request.path, problem, REMEDY));
        }
        let shape = self.shape();
        let (mut feature_annotations, mut texts): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.feature_annotations)
                .into_iter()
                .unzip();
        let ids = std::mem::take(&mut self.features);
        let names = feature_names(ids, &mut feature_annotations, &mut texts, request)?;
        let selection = Selection::new(names, texts, request);
        let upcoming = Some(selection.positions.len());
        let reader = if self.values.is_narrow() {
            self.reader::<f32>(shape, selection, request.clone())?
        } else {
            self.reader::<f64>(shape, selection, request.clone())?
        };
        let annotations = self.annotations.iter().map(|(name, texts)| {
            let levels = levels_among(&self.categorical, name);
            Annotation::typed(name, texts, levels, &request.path)
        });
        let samples = Samples::new(self.samples, annotations.collect());
        let format = match self.arrangement {
            Arrangement::Compressed(..) => "sparse matrix in memory",
            _ => "matrix in memory",
        };
        Ok(Opened {
            upcoming,
            follows_feature_id: true,
            feature_annotations,
            precision: self.values.precision(),
            ..Opened::new(format, self.features_in, samples, reader)
        })
    }

    fn reader<T: Float>(
        &self,
        [_, width]: [usize; 2],
        selection: Selection,
        request: Request,
    ) -> Result<Reader<'a>> {
        let values = self.values;
        let [row_step, column_step] = match self.arrangement {
            Arrangement::RowAfterRow => [width, 1],
            Arrangement::Strided(steps) => steps,
            Arrangement::Compressed(starts, columns) => {
                let problem = "the columns are not integers of 32 or 64 bits";
                let unusable = || Error::invalid(&request.path, problem, REMEDY);
                let sparse = Sparse {
                    starts,
                    columns: Positions::new(columns).ok_or_else(unusable)?,
                    values,
                };
                let census = sparse.census(width, &request)?;
                return Ok(match self.features_in {
                    Axis::Rows => Reader::InPlace(Box::new(move |pass| {
                        sparse.lend::<T>(&selection, &request, pass)?;
                        Ok(selection.scanned())
                    })),
                    Axis::Columns => Reader::Transposed(Box::new(move |cancel| {
                        sparse.transpose::<T>(census, selection, request, cancel)
                    })),
                });
            }
        };
        let (sample_step, feature_step) = match self.features_in {
            Axis::Rows => (column_step, row_step),
            Axis::Columns => (row_step, column_step),
        };
        let dense = Dense {
            values,
            samples: self.samples.len(),
            sample_step,
            feature_step,
        };
        Ok(Reader::InPlace(Box::new(move |pass| {
            dense.scan::<T>(&selection, &request, pass)?;
            Ok(selection.scanned())
        })))
    }

    /// Rows and columns.
    fn shape(&self) -> [usize; 2] {
        match self.features_in {
            Axis::Rows => [self.features.len(), self.samples.len()],
            Axis::Columns => [self.samples.len(), self.features.len()],
        }
    }

    fn misfit_annotation(&self) -> Option<String> {
        let sides = [
            (&self.annotations, self.samples.len(), "samples"),
            (&self.feature_annotations, self.features.len(), "features"),
        ];
        sides.into_iter().find_map(|(annotations, count, what)| {
            let (name, texts) = annotations.iter().find(|(_, texts)| texts.len() != count)?;
            let (name, values) = (crate::listed([name]), texts.len());
            Some(format!("{name} has {values} values for {count} {what}"))
        })
    }

    fn misfit_values(&self) -> Option<String> {
        let ([rows, width], values) = (self.shape(), self.values.len());
        let fits = match self.arrangement {
            Arrangement::RowAfterRow => rows.checked_mul(width) == Some(values),
            Arrangement::Strided(_) if rows == 0 || width == 0 => true,
            Arrangement::Strided(steps) => {
                let last_row = (rows - 1).saturating_mul(steps[0]);
                last_row.saturating_add((width - 1).saturating_mul(steps[1])) < values
            }
            Arrangement::Compressed(starts, columns) => {
                starts.len() == rows + 1
                    && starts.is_sorted()
                    && starts[rows] <= values.min(columns.len())
            }
        };
        (!fits).then(|| format!("the {values} values do not make {rows} rows of {width}"))
    }
}
