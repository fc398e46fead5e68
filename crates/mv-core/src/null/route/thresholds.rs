//! Every number that chooses a method or blends two, with its reason. The numbers that set one
//! method's own resolution stand beside that method. `docs/p-values.md` gives the evidence.
//!
//! A pair is the range over which one method gives way to the next, so that p falls without a step.

// Exact counts. A table says how many of each class lie in each group of equal values.

/// Two classes with no more samples than this are counted in microseconds.
pub const COUNTED_TWO_CLASS_SAMPLES: u64 = 24;
/// Any design with no more arrangements than this is counted, as no limit fits it.
pub const COUNTED_ARRANGEMENTS: f64 = 100_000.0;
/// Two classes of this size exceed [`COUNTED_ARRANGEMENTS`], which saves working that number out.
pub const AMPLE_CLASS: u32 = 10;
/// With so few tables the null is too discrete for a smooth model, and cheap to count.
pub const COUNTED_TABLES: f64 = 2_000.0;
/// So many tables are worth counting near a decision.
pub const COUNTED_TABLES_IF_NEAR: f64 = 50_000.0;
/// With more runs of equal groups the tables are too many, which saves working their number out.
pub const MOST_RUNS_COUNTED: usize = 16;
/// The multiples of the smallest p-value over which a count replaces the grid, which smears the
/// last few tables.
pub const GRID_TO_COUNT: [f64; 2] = [1000.0, 30.0];
/// The last tables are counted for no more classes than this, as the lattice grows too fast.
pub const MOST_CLASSES_COUNTED: usize = 4;

// The reach of `Null::Exact`.

/// Two classes are within reach up to this many samples, by bucketing the sum.
pub const EXACT_TWO_CLASS_SAMPLES: u64 = 300;
/// Up to this many contingency tables, any design is counted without bucketing.
pub const EXACT_TABLES: f64 = 1e7;
/// A design of at most [`SHORT_DESIGN`] samples is counted up to this many tables.
pub const EXACT_TABLES_IF_SHORT: f64 = 2e11;
/// Up to so many samples, a design has few half-paths to join.
pub const SHORT_DESIGN: u64 = 40;
/// Up to this statistic, whose p-value is about 1e-15, a fine grid stands for a bucketed count.
pub const FINE_GRID_REACH: f64 = 6.0;

// Slight ties, which a large design of two classes is tested without.

/// The ties that are left out move the null's mean and leading eigenvalue by about this share.
pub const SLIGHT_TIES: f64 = 0.002;
/// Among the samples outside the largest tie, two are tied with no more than this chance.
pub const SLIGHT_AMONG_REST: f64 = 0.01;
/// The largest tie stays if it has this share of the samples. No second one of that size is slight.
pub const KEPT_TIE: f64 = 0.05;
/// A design with a smaller class may be counted exactly, and keeps its ties.
pub const SMALLEST_SIMPLIFIED_CLASS: u64 = 8;
/// A design with fewer samples outside its largest tie may be counted too, and keeps its ties.
pub const FEWEST_OUTSIDE_TIE: u64 = 64;
/// A design with fewer samples is cheap as it is, and keeps its ties.
pub const FEWEST_SIMPLIFIED: u64 = 1000;

// The limits.

/// Below this chance that two samples tie, the limit's leading eigenvalue moves by under 0.3%.
pub const NEGLIGIBLE_TIE_CHANCE: f64 = 0.001;
/// A class of m samples has 1 − 3/(4m) of the limit's variance: from this size on, nine tenths.
pub const ORDINARY_CLASS: f64 = 7.5;
/// Small strata may move the mean by this many standard deviations before the limit is corrected.
pub const NEGLIGIBLE_SHIFT: f64 = 0.02;
/// The standard deviations above the mean, at p of about 0.08 and 0.2, over which a limit comes to
/// be read at the standardised statistic. That mends its median and leaves its tail alone.
pub const TAIL_TO_MIDDLE: [f64; 2] = [1.5, 0.5];
/// The correction for class sizes is safe from this size of the smallest class.
pub const LARGE_CLASS: u32 = 48;
/// From this size of the smallest class, the correction is under a tenth at 1e-8 and is left out.
pub const HUGE_CLASS: u32 = 1000;

// The sparse model, of a large tie.

/// A tie is large from this share of the samples. Below it, the limit keeps its level.
pub const LARGE_TIE: f64 = 0.1;
/// The errors of the limit, in tenths of p, over which the sparse model replaces it.
pub const LIMIT_TO_SPARSE: [f64; 2] = [1.0, 1.5];
/// From so many samples on, the quick sum of two classes is cheaper than the limit and as good.
pub const QUICK_SUM_SAMPLES: u32 = 1000;
/// Beyond this standard deviation of the count, the quick sum has too many terms to be cheaper.
pub const QUICK_SUM_DEVIATION: f64 = 15.0;
/// The p-values over which the quick sum gives way to the limit, well before any decision.
pub const QUICK_SUM_TO_LIMIT: [f64; 2] = [0.08, 0.05];
/// The p-values over which the quick sum, which drops rare counts, gives way to the convolution.
pub const QUICK_SUM_TO_CONVOLUTION: [f64; 2] = [0.045, 0.028];
/// More terms than these are pooled, as convolving them costs their square.
pub const MOST_CONVOLVED: u32 = 48;
/// Among more terms than those, classes of one size share a term while the later classes' terms for
/// each sample differ by less than this share of (R − 1) / n. That moves ln p by under 0.01%.
pub const ALIKE_DEPLETION: f64 = 0.02;
/// The ln p over which a convolution, whose cells grow too coarse, gives way to Chernoff's bound.
/// The bound is a few units high, so p still falls.
pub const CONVOLUTION_TO_BOUND: [f64; 2] = [-46.0, -138.0];

// Rough models, which may be out by a factor of three, and the permutations that replace them.

/// The sparse model is rough with no more samples than this on one side of the tie.
pub const FEW_BESIDE_TIE: f64 = 24.0;
/// Every model is rough below this typical size of a class: nearly all classes are singletons.
pub const SINGLETON_CLASS: f64 = 1.3;
/// A rough p-value that nothing refines is multiplied by this, which covers what the example
/// `search_designs` finds.
pub const ROUGH_ALLOWANCE: f64 = 3.0;
/// The p-values over which [`ROUGH_ALLOWANCE`] fades in.
pub const ALLOWANCE_FADES_IN: [f64; 2] = [0.02, 0.002];
/// Sampling is cheap while a draw moves no more samples than this.
pub const MOST_MOVED: u32 = 500;
/// These draws resolve p down to 0.003.
pub const DRAWS: u64 = 50_000;
/// These draws resolve p down to 0.02, which is enough where a grid can take over.
pub const DRAWS_ABOVE_GRID: u64 = 7_500;
/// Singletons are modelled worst. With these draws, the error that like features share is 14% at
/// 1e-4.
pub const DRAWS_FOR_SINGLETONS: u64 = 500_000;
/// Below this p-value of the model, even [`DRAWS_FOR_SINGLETONS`] resolve nothing.
pub const LEAST_SAMPLED: f64 = 5e-7;
/// So many degrees of freedom make the middle of the null smooth, whatever each term is like.
pub const SMOOTHING_FREEDOM: u32 = 200;
/// The smooth middle, where even a rough model serves, lies above this p-value.
pub const SMOOTH_ABOVE: f64 = 0.12;

// The grids.

/// The p-values over which a model gives way to a sharper method, since decisions hang on them.
pub const NEAR_A_DECISION: [f64; 2] = [0.02, 0.006];
/// Below this ln p, or 4e-18, every adjustment is passed and the model serves again.
pub const LN_BEYOND_DECISIONS: f64 = -40.0;
/// A grid does not resolve the farthest tails. Its ln p stays above the point at this share of the
/// way from [`LN_BEYOND_DECISIONS`] to the model's, which leads back to the model in order.
pub const HANDED_BACK: f64 = 0.1;
/// The usual work for one grid. A node takes about 60 ns.
pub const MOST_NODES: f64 = 4000.0;
/// A grid gets this multiple of [`MOST_NODES`] if features share it or the sparse model is weak.
pub const EXTRA_EFFORT: f64 = 4.0;
/// The sparse model is made for many samples, and is weak with no more than these.
pub const FEW_FOR_SPARSE: u32 = 500;
/// Beyond this many classes the limit with exact moments is near enough.
pub const MOST_CLASSES_ON_GRID: usize = 200;
/// With no tie of this share, small classes matter more than ties, and a design without ties is a
/// better stand-in than the sparse model.
pub const MODEST_TIE: f64 = 0.35;
/// With a tie of this share the tail falls in steep steps, which independent terms may misplace.
pub const NEARLY_ALL_TIED: f64 = 0.88;
/// Where steps may be misplaced, the grid stays within this factor of the model, which has them.
pub const MOST_BELOW_MODEL: f64 = 1.3;
/// With a smaller share of the samples outside one tie, two classes' steps need a fine grid.
pub const FINE_GRID_BELOW: f64 = 0.05;
/// The shares of the way from the mean to the largest T_n over which classes crowd each other so
/// much that independent terms give way to one lattice of all classes.
pub const APART_TO_TOGETHER: [f64; 2] = [0.33, 0.45];

// Sums of scores, for the tests of spread.

/// Above this p-value the χ² is good enough, and no decision hangs on it.
pub const SCORE_SUM_REFINED_BELOW: f64 = 0.1;
/// A class's sum within so many standard deviations of its mean adds little, and is taken as normal.
pub const SMALL_DEVIATE: f64 = 1.0;
/// With fewer different values a sum may move in steps, which only the saddle point allows for.
pub const SMOOTH_LEVELS: usize = 24;
/// Skewness and kurtosis may change the slope of a deviate by this share before their expansion
/// gives way to the saddle point.
pub const MOST_EXPANDED: f64 = 0.2;
/// Above this p-value of Mood's test, the test of deviations could change no decision, and its
/// sort is saved.
pub const DEVIATIONS_TESTED_BELOW: f64 = 0.1;

// Blocks and covariates.

/// Above this p-value three moments are good enough, and no decision hangs on it.
pub const MOMENTS_ABOVE: f64 = 0.15;
/// With [`MANY_UNTIED`] samples, three moments are good enough above this p-value.
pub const MOMENTS_ABOVE_IF_MANY: f64 = 0.06;
/// So many samples outside the largest tie bring the statistic near its limit.
pub const MANY_UNTIED: usize = 200;
/// So few arrangements within blocks are cheap enough to count for every feature.
pub const COUNTED_IN_BLOCKS: f64 = 1024.0;
/// So many arrangements within blocks are worth counting below [`MOMENTS_ABOVE`].
pub const COUNTED_IN_BLOCKS_IF_NEAR: f64 = 4096.0;
/// If no more arrangements than these reach the statistic, the tail is not smooth and is counted.
pub const FEW_REACHING: f64 = 300.0;
/// With fewer samples of a class in a block, the saddle point may be out by a factor of three.
pub const SMALL_CELL: f64 = 3.5;
/// The p-values between which guided draws then replace it, since decisions hang on them.
pub const GUIDED: [f64; 2] = [0.04, 1e-8];
/// Draws take a few milliseconds up to so many samples outside the largest tie. With more, the
/// saddle point is good enough.
pub const MOST_GUIDED_UNTIED: usize = 100;
/// The same for those samples times the comparisons among the classes.
pub const MOST_GUIDED_WORK: usize = 400;
/// Where a block holds less than this share of the classes, few blocks compare any two of them,
/// and the saddle point needs more samples.
pub const INCOMPLETE_BLOCKS: f64 = 0.7;
/// Such designs get draws up to this multiple of [`MOST_GUIDED_UNTIED`] and [`MOST_GUIDED_WORK`].
pub const EFFORT_IF_INCOMPLETE: usize = 3;
/// A larger study has too many sparse features to draw for each.
pub const MOST_GUIDED_SAMPLES: usize = 500;
/// From so many samples outside the largest tie on, the saddle point within blocks pools them.
pub const LONG_PATH: usize = 2000;
/// It takes so many stretches of an untied feature, which raises the leading eigenvalue by 0.08%.
pub const STRETCHES: f64 = 32.0;
/// Below this skewness and kurtosis, the expansion of Cornish and Fisher is as good as a saddle
/// point, and much cheaper.
pub const NEARLY_NORMAL: [f64; 2] = [0.2, 0.04];
