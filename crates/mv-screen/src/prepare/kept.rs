//! The values as they are tested, for another program.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, KeptMatrix};

use super::Prepared;
use crate::scan::{SILENT, scan};
use crate::{Options, Result};

impl Prepared<'_> {
    /// The samples that take part, and all features, whether or not a filter lets them be tested.
    pub fn keep(&self, options: &Options) -> Result<KeptMatrix> {
        let group_of = self.groups.group_of_participants();
        let samples: Vec<usize> = (0..group_of.len())
            .filter(|&it| group_of[it] != LEFT_OUT)
            .collect();
        let ids = self.source.outline().samples.ids();
        let matrix = KeptMatrix::new(
            samples.iter().map(|&it| ids[it].clone()).collect(),
            &options.input,
        );
        let add = |dense: &mut Vec<f64>, feature, values: FeatureValues<'_>| {
            values.fill(group_of.len(), dense);
            matrix.add(
                feature,
                samples.iter().map(|&sample| dense[sample]).collect(),
            )
        };
        scan(&*self.source, &options.input.cancel, SILENT, Vec::new, add)?;
        Ok(matrix)
    }
}
