//! What is counted while the features go past, for warnings that need all shards.

use serde::{Deserialize, Serialize};

use super::depth::DepthGauge;
use super::gaps::Gaps;
use super::uneven_gaps::UnevenGaps;

/// Below this mean a deeper class has visibly fewer zeros and less noise. With one class twice as
/// deep, a filter at this mean takes the false findings from over a hundred to a handful.
pub(crate) const LOW_COUNT: f64 = 5.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Evidence {
    /// Features that got the paper's limit although it does not suit them.
    pub unsuited: u64,
    /// Scaled features whose counts are so low that the classes' depths may still show.
    #[serde(default)]
    pub low_counts: u64,
    /// The other scaled features of classes that differ in depth. Shards of format 2 do not say.
    #[serde(default)]
    pub high_counts: Option<u64>,
    /// Whether those counts have fractions, and so cannot be thinned.
    #[serde(default)]
    pub has_fractions: bool,
    /// For each group, unless the values are normalised or are categories.
    #[serde(default)]
    pub depths: Vec<DepthGauge>,
    #[serde(default)]
    pub gaps: Gaps,
    #[serde(default)]
    pub uneven_gaps: UnevenGaps,
}

impl Evidence {
    pub fn gauge(&mut self, group: usize) -> &mut DepthGauge {
        if self.depths.len() <= group {
            self.depths.resize_with(group + 1, DepthGauge::default);
        }
        &mut self.depths[group]
    }

    /// Counts a scaled feature of classes that differ in depth.
    pub fn add_scaled(&mut self, mean: f64, has_fractions: bool) {
        let is_low = mean < LOW_COUNT;
        self.low_counts += u64::from(is_low);
        *self.high_counts.get_or_insert(0) += u64::from(!is_low);
        self.has_fractions |= has_fractions;
    }

    pub fn absorb(&mut self, other: &Self) {
        self.unsuited += other.unsuited;
        self.low_counts += other.low_counts;
        if let Some(more) = other.high_counts {
            *self.high_counts.get_or_insert(0) += more;
        }
        self.has_fractions |= other.has_fractions;
        self.gaps.absorb(&other.gaps);
        self.uneven_gaps.absorb(&other.uneven_gaps);
        for (group, more) in other.depths.iter().enumerate() {
            self.gauge(group).absorb(more);
        }
    }
}
