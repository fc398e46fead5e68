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

    pub fn absorb(&mut self, other: &Self) {
        self.unsuited += other.unsuited;
        self.low_counts += other.low_counts;
        self.gaps.absorb(&other.gaps);
        self.uneven_gaps.absorb(&other.uneven_gaps);
        for (group, more) in other.depths.iter().enumerate() {
            self.gauge(group).absorb(more);
        }
    }
}
