//! Genotypes along the genome: the Manhattan plot.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::cloud::{self, Point};
use crate::Results;
use crate::results::{CHROMOSOME, Family, POSITION, Row, shortened};
use crate::study::natural_order;

/// The gap between two chromosomes, as a share of a mean one.
const GAP: f64 = 0.08;
/// Further contigs get no name on the axis.
const MOST_NAMED: usize = 100;

/// The chromosomes, laid end to end.
pub(super) struct Genome<'a> {
    /// The annotations that hold the chromosome and the position.
    columns: [usize; 2],
    /// Each one's place in the order, and what is added to its positions.
    offsets: HashMap<&'a str, (usize, f64)>,
    /// Each one's name, and where it starts and ends.
    spans: Vec<(&'a str, f64, f64)>,
}

fn place(row: &Row, [chromosome, position]: [usize; 2]) -> Option<(&str, f64)> {
    let position: u64 = row.annotations.get(position)?.parse().ok()?;
    Some((row.annotations.get(chromosome)?, position as f64))
}

impl<'a> Genome<'a> {
    /// `None` unless the features are genotypes with different positions.
    pub fn new(results: &'a Results) -> Option<Self> {
        let chromosome = results
            .run
            .annotation(CHROMOSOME)
            .filter(|_| results.run.input.genotypes)?;
        let columns = [chromosome, results.run.annotation(POSITION)?];
        let mut ranges: HashMap<&str, (f64, f64)> = HashMap::new();
        for (name, position) in results.rows().filter_map(|row| place(row, columns)) {
            let range = ranges.entry(name).or_insert((position, position));
            *range = (range.0.min(position), range.1.max(position));
        }
        let mut ranges: Vec<_> = ranges.into_iter().collect();
        ranges.sort_by(|a, b| natural_order(a.0, b.0));
        let length: f64 = ranges.iter().map(|(_, (first, last))| last - first).sum();
        let gap = GAP * length / ranges.len() as f64;

        // A single chromosome keeps its own positions.
        let mut start = ranges.first().filter(|_| length > 0.0)?.1.0;
        let (mut offsets, mut spans) = (HashMap::new(), Vec::new());
        for (number, (name, (first, last))) in ranges.into_iter().enumerate() {
            offsets.insert(name, (number, start - first));
            spans.push((name, start, start + last - first));
            start += last - first + gap;
        }
        Some(Self {
            columns,
            offsets,
            spans,
        })
    }

    /// The row's chromosome by number, and its place on the axis.
    pub fn locate(&self, row: &Row) -> Option<(usize, f64)> {
        let (name, position) = place(row, self.columns)?;
        let (number, offset) = self.offsets.get(name)?;
        Some((*number, position + offset))
    }

    /// Its layers are the even chromosomes, the odd ones, and what is significant.
    pub fn plot(&self, family: &Family, alpha: f64, coarseness: usize) -> Value {
        let points = cloud::tests(family, alpha).filter_map(|(row, test, is_significant)| {
            let (number, x) = self.locate(row)?;
            Some(Point {
                x,
                y: test.p().neg_log10(),
                layer: if is_significant { 2 } else { number % 2 },
                is_significant,
            })
        });
        let across = [self.spans[0].1, self.spans[self.spans.len() - 1].2];
        let mut cloud = cloud::of(points, across, [1000 / coarseness, 200 / coarseness], 3);
        // Positions need all their digits.
        cloud["across"] = json!(across);
        let named = self
            .spans
            .iter()
            .take(MOST_NAMED)
            .map(|(name, start, end)| json!([shortened(name), start, end]));
        json!({"cloud": cloud, "chromosomes": named.collect::<Vec<_>>()})
    }
}
