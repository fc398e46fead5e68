//! Which allele a genotype counts.
//!
//! With ties, T_n depends on the direction of the values, and a file's choice of allele is
//! arbitrary. So against a label the rarer allele is counted.

use crate::{Block, Feature, FeatureValues, Pass, Result};

/// The texts that come with each variant.
pub(crate) const VARIANT_ANNOTATIONS: [&str; 4] =
    ["chromosome", "position", "counted_allele", "other_allele"];

/// The one text that comes with each variant of a .raw file.
pub(crate) const COUNTED_ALLELE: &str = VARIANT_ANNOTATIONS[2];

/// The allele that a column of a .raw file counts, and the other one if the heading gives that too:
/// `rs1_A`, or `rs1_A(/G)`. The columns called `rs1_HET` count none.
pub(crate) fn alleles_in_heading(heading: &str) -> (&str, Option<&str>) {
    let both = heading
        .strip_suffix(')')
        .and_then(|both| both.rsplit_once("(/"));
    let (name, other) = both.map_or((heading, None), |(name, other)| (name, Some(other)));
    match name.rsplit_once('_') {
        Some((_, "HET")) | None => ("", None),
        Some((_, counted)) => (counted, other),
    }
}

/// Makes the annotations say that the other allele is counted.
fn swap_alleles(feature: &mut Feature) {
    match &mut feature.annotations[..] {
        [_, _, counted, other] => std::mem::swap(counted, other),
        [counted] => {
            *counted = match alleles_in_heading(&feature.name) {
                (_, Some(other)) => other.into(),
                ("", None) => "not the file's".into(),
                (named, None) => format!("not {named}"),
            }
        }
        _ => {}
    }
}

#[derive(Debug)]
pub(crate) struct MinorAllele {
    /// The samples in the order of their ids. Where both alleles are equally common, the first
    /// homozygote's is the other one.
    by_id: Vec<usize>,
}

impl MinorAllele {
    pub fn new(ids: &[String]) -> Self {
        let mut by_id: Vec<usize> = (0..ids.len()).collect();
        by_id.sort_by_key(|&sample| &ids[sample]);
        Self { by_id }
    }

    /// Hands `block` on to `pass`, with each genotype counting the minor allele.
    pub fn count(&self, block: Block<'_>, pass: Pass<'_>) -> Result<()> {
        let mut genotypes = Vec::new();
        block.try_for_each(|mut feature, values| {
            let mut excess = 0.0;
            values.for_each_stored(|_, genotype| {
                excess += if genotype.is_nan() {
                    0.0
                } else {
                    genotype - 1.0
                }
            });
            if excess < 0.0 {
                return pass.hand_over(Block::of_one(feature, values));
            }
            values.fill(self.by_id.len(), &mut genotypes);
            let first_homozygote = || {
                self.by_id
                    .iter()
                    .map(|&sample| genotypes[sample])
                    .find(|&genotype| genotype != 1.0 && !genotype.is_nan())
            };
            if excess > 0.0 || first_homozygote().is_some_and(|genotype| genotype > 1.0) {
                genotypes
                    .iter_mut()
                    .for_each(|genotype| *genotype = 2.0 - *genotype);
                swap_alleles(&mut feature);
            }
            pass.hand_over(Block::of_one(feature, FeatureValues::dense(&genotypes)))
        })
    }
}
