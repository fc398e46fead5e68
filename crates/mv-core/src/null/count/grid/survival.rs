//! A distribution on a grid, kept as its upper tails, so that nothing cancels and no cell
//! overflows.

/// Cells below 0, into which splitting can spread a little.
pub(super) const BELOW_ZERO: usize = 4;
/// Added to every tail, so that none becomes a denormal number, which is slow.
const FLOOR: f32 = 1e-33;

#[derive(Debug, Clone)]
pub(super) struct Survival {
    /// The chance of each cell or any above it.
    tails: Vec<f32>,
    /// From this place on the tails are 0. Until the last steps of a sparse design that is nearly
    /// all of them.
    used: usize,
    /// The variance that splitting has added, in cells squared, times the total chance.
    pub blur: f64,
}

impl Survival {
    pub fn nothing(cells: usize) -> Self {
        Self {
            tails: vec![0.0; BELOW_ZERO + cells + 1],
            used: 0,
            blur: 0.0,
        }
    }

    /// Surely 0.
    pub fn zero(cells: usize) -> Self {
        let mut zero = Self::nothing(cells);
        zero.tails[..=BELOW_ZERO].fill(1.0);
        zero.used = BELOW_ZERO + 1;
        zero
    }

    /// From the chance to reach each place, counted in cells.
    pub fn from_tail(cells: usize, mut tail: impl FnMut(f64) -> f64) -> Self {
        let mut survival = Self::zero(cells);
        for (place, value) in survival.tails[BELOW_ZERO..].iter_mut().enumerate().skip(1) {
            *value = (tail(place as f64 - 0.5) as f32).max(FLOOR);
        }
        survival.used = survival.tails.len();
        survival
    }

    /// An event of this `chance`, from the first of its `tails` and its `blur` given that it
    /// happens.
    pub fn given(chance: f64, tails: &[f32], blur: f64, cells: usize) -> Self {
        let mut survival = Self::nothing(cells);
        for (joint, &tail) in survival.tails.iter_mut().zip(tails) {
            *joint = (chance * f64::from(tail)).max(FLOOR.into()) as f32;
        }
        survival.used = tails.len();
        survival.blur = chance * blur;
        survival
    }

    pub fn total(&self) -> f32 {
        self.tails[0]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        if self.total() > 0.0 {
            self.tails[..self.used].fill(0.0);
            self.used = 0;
            self.blur = 0.0;
        }
    }

    /// From the cell at 0 up.
    pub fn tails(&self) -> &[f32] {
        &self.tails[BELOW_ZERO..]
    }

    /// Adds `chance` times `other`, moved up by more than −1 cells. Splitting between two cells
    /// keeps the mean.
    #[inline(always)]
    pub fn add_shifted(&mut self, other: &Self, chance: f64, cells: f64) {
        if chance <= 0.0 || other.total() == 0.0 {
            return;
        }
        let whole = (cells + 1.0 + 1e-9).min(self.tails.len() as f64) as isize - 1;
        let upper = (cells - whole as f64).clamp(0.0, 1.0);
        self.blur += chance * (other.blur + f64::from(other.total()) * upper * (1.0 - upper));
        self.add_whole(other, (chance * (1.0 - upper)) as f32, whole);
        if upper > 1e-6 {
            self.add_whole(other, (chance * upper) as f32, whole + 1);
        }
    }

    #[inline(always)]
    fn add_whole(&mut self, other: &Self, chance: f32, cells: isize) {
        // What moves below the lowest cell stays in it.
        let filled = cells.clamp(1, self.tails.len() as isize);
        let (low, high) = self.tails.split_at_mut(filled as usize);
        low.iter_mut()
            .for_each(|tail| *tail += chance * other.total());
        let first = (filled - cells).max(0) as usize;
        let from = &other.tails[first..other.used.max(first)];
        self.used = self.used.max(low.len() + from.len().min(high.len()));
        high.iter_mut()
            .zip(from)
            .for_each(|(tail, from)| *tail += chance * from.max(FLOOR / chance.max(1e-4)));
        if let (-1, Some(last)) = (cells, high.last_mut())
            && other.used == other.tails.len()
        {
            self.used = other.used;
            *last += chance * other.tails[other.tails.len() - 1];
        }
    }

    /// The distribution of the sum with an independent `other`.
    pub fn plus(&self, other: &Self) -> Self {
        crate::vectorised(
            #[inline(always)]
            || self.convolved(other),
        )
    }

    #[inline(always)]
    fn convolved(&self, other: &Self) -> Self {
        let length = self.tails.len();
        let mut sum = vec![0.0; length];
        for (place, &tail) in other.tails.iter().enumerate() {
            let chance = f64::from(tail - other.tails.get(place + 1).unwrap_or(&0.0)).max(0.0);
            let (low, high) = sum.split_at_mut(place.saturating_sub(BELOW_ZERO).max(1));
            let from = &self.tails[low.len() + BELOW_ZERO - place..];
            low.iter_mut().for_each(|tail| *tail += chance);
            let padded = from.len().min(high.len());
            high.iter_mut()
                .zip(from)
                .for_each(|(tail, &from)| *tail += chance * f64::from(from));
            high[padded..]
                .iter_mut()
                .for_each(|tail| *tail += chance * f64::from(self.tails[length - 1]));
        }
        Self {
            tails: sum.iter().map(|&tail| (tail as f32).max(FLOOR)).collect(),
            used: length,
            blur: self.blur + other.blur,
        }
    }

    /// The distribution of the sum of `count` independent copies.
    pub fn times(self, count: usize) -> Self {
        if count == 1 {
            return self;
        }
        let half = self.clone().times(count / 2);
        let even = half.plus(&half);
        if count.is_multiple_of(2) {
            even
        } else {
            even.plus(&self)
        }
    }
}
