//! The options that take one of a few names.

use mv_core::Adjustment;
use mv_io::{Axis, Decimal};
use serde::{Deserialize, Serialize};

/// One of a few named values.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &[Self];

    fn name(self) -> &'static str;

    fn help(self) -> &'static str {
        ""
    }

    /// What the report's methods say of it.
    fn sentence(self) -> &'static str {
        ""
    }
}

/// Declares an enum whose variants each have their help as a comment, their name, and maybe their
/// sentence for the methods.
macro_rules! choice {
    ($(#[$about:meta])* $visibility:vis enum $choice:ident {
        $(#[doc = $help:literal] $variant:ident = $name:literal $(: $sentence:literal)?,)*
    }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        #[non_exhaustive]
        $visibility enum $choice {
            $(#[doc = $help] #[serde(rename = $name)] $variant,)*
        }

        impl Choice for $choice {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn help(self) -> &'static str {
                match self { $(Self::$variant => $help.trim_start(),)* }
            }

            fn sentence(self) -> &'static str {
                match self { $(Self::$variant => concat!($($sentence)?),)* }
            }
        }
    };
}

choice! {
    /// How samples of different depth are made comparable.
    pub enum Normalize {
        /// Divide by the sample's sum
        Total = "total": "Each sample was scaled by its total.",
        /// Divide by that times edgeR's trimmed mean of M values
        Tmm = "tmm": "Counts were normalised by the trimmed mean of M-values (TMM).",
        /// Divide by DESeq's median of ratios
        MedianRatio = "median-ratio": "Counts were normalised by the median of ratios.",
        /// Draw the counts down to the depth of the shallowest sample
        Thin = "thin": "Counts were thinned at random to a common depth.",
        /// Subtract the sample's median from logarithms, or divide intensities by it
        Median = "median": "The samples' medians were made equal.",
    }
}

choice! {
    /// How values are stored, which decides how a fold change is computed.
    pub enum Scale {
        /// Counts, intensities or proportions
        Linear = "linear": "Fold changes are ratios of means.",
        /// Logarithms to the base 2
        Log2 = "log2": "Log2 fold changes are differences of mean log2 values.",
        /// ln(1 + x), as scanpy and Seurat keep them
        Log1p = "log1p": "Fold changes are ratios of back-transformed means of log1p values.",
        /// Logarithms to the base 10
        Log10 = "log10": "Log2 fold changes are differences of mean log10 values, over log10(2).",
        /// Natural logarithms
        Ln = "ln": "Log2 fold changes are differences of mean natural logarithms, over ln(2).",
        /// log2(1 + x)
        Log2p1 = "log2p1": "Fold changes are ratios of back-transformed means of log2(1 + x).",
        /// log10(1 + x)
        Log10p1 = "log10p1": "Fold changes are ratios of back-transformed means of log10(1 + x).",
    }
}

choice! {
    /// Which rows of the per-class table are kept.
    pub enum Markers {
        /// Features that are higher in the class, or wider under the test spread
        Up = "up",
        /// Features that are lower in the class, or narrower under the test spread
        Down = "down",
        /// All
        Both = "both",
    }
}

choice! {
    /// What orders the rows.
    pub enum RankBy {
        /// The p-value, then the size of the effect if there is one, then the statistic
        PValue = "pvalue",
        /// The statistic
        Statistic = "statistic",
    }
}

choice! {
    /// The question that a screen asks of each feature.
    pub enum RankTest {
        /// The paper's test of any difference, which mostly sees shifts
        Mv = "mv": "the mean-variance rank test (Cui and Zhong, arXiv:1801.10559)",
        /// MV and a score of spread together: a shift, a change of spread, or both
        Any = "any": "the mean-variance rank test (Cui and Zhong, arXiv:1801.10559) at 0.8 of \
            the level together with Mood's test of scale at 0.2",
        /// A change of spread, and not a mere shift
        Spread = "spread": "the larger p-value of Mood's and Fligner and Killeen's tests of scale",
        /// The usual test of a shift: Wilcoxon's, or Kruskal and Wallis's
        Wilcoxon = "wilcoxon": "the Wilcoxon or Kruskal–Wallis test",
    }
}

impl RankTest {
    /// Whether it takes the score of spread.
    pub(crate) fn sees_spread(self) -> bool {
        matches!(self, Self::Any | Self::Spread)
    }
}

choice! {
    /// The null distribution that is asked for.
    pub(crate) enum NullChoice {
        /// For each feature, the cheapest method that is right
        Auto = "auto",
        /// The paper's limit, blind to ties
        Asymptotic = "asymptotic",
        /// The paper's approximation for very many classes
        Normal = "normal",
        /// All arrangements: small designs, and two classes up to 300 samples
        Exact = "exact",
        /// Random arrangements
        Permutation = "permutation",
    }
}

impl Choice for Adjustment {
    const ALL: &[Self] = Self::ALL;

    fn name(self) -> &'static str {
        self.name()
    }
}

impl Choice for Axis {
    const ALL: &[Self] = &[Self::Rows, Self::Columns];

    fn name(self) -> &'static str {
        self.name()
    }
}

impl Choice for Decimal {
    const ALL: &[Self] = &[Self::Point, Self::Comma];

    fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

#[expect(clippy::derivable_impls, reason = "the variants come from a macro")]
impl Default for Markers {
    fn default() -> Self {
        Self::Both
    }
}

impl Markers {
    /// The direction of the markers that a report draws.
    pub(crate) fn drawn(self) -> Self {
        if self == Self::Down {
            Self::Down
        } else {
            Self::Up
        }
    }

    pub(crate) fn keeps(self, is_up: Option<bool>) -> bool {
        match self {
            Self::Up => is_up == Some(true),
            Self::Down => is_up == Some(false),
            Self::Both => true,
        }
    }
}
