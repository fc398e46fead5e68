/// An instruction set that this processor has. All give the same results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Instructions(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// The sets that run here, the fastest last.
    pub fn available() -> Vec<Self> {
        let sets = [Set::Portable].into_iter();
        #[cfg(target_arch = "x86_64")]
        let sets = sets.chain(detected_on_x86());
        sets.map(Self).collect()
    }

    /// The fastest set that runs here.
    pub fn best() -> Self {
        static BEST: std::sync::OnceLock<Instructions> = std::sync::OnceLock::new();
        *BEST.get_or_init(|| Self::available().pop().unwrap_or(Self(Set::Portable)))
    }

    pub(crate) fn set(self) -> Set {
        self.0
    }

    /// `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "avx512",
        }
    }
}

impl Default for Instructions {
    fn default() -> Self {
        Self::best()
    }
}

#[cfg(target_arch = "x86_64")]
fn detected_on_x86() -> impl Iterator<Item = Set> {
    let avx2 = is_x86_feature_detected!("avx2");
    let avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("popcnt");
    [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)]
        .into_iter()
        .flatten()
}
