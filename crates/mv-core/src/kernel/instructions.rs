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

/// The names of the sets on any processor, the fastest last.
const NAMES: [&str; 3] = ["portable", "avx2", "avx512"];
/// The environment variable that names the fastest set that may be used.
const CAP: &str = "MV_SCREEN_INSTRUCTIONS";

impl Instructions {
    /// The sets that run here, the fastest last.
    pub fn available() -> Vec<Self> {
        let sets = [Set::Portable].into_iter();
        #[cfg(target_arch = "x86_64")]
        let sets = sets.chain(detected_on_x86());
        sets.map(Self).collect()
    }

    /// The fastest set that runs here, and that `MV_SCREEN_INSTRUCTIONS` allows if it names one.
    pub fn best() -> Self {
        static BEST: std::sync::OnceLock<Instructions> = std::sync::OnceLock::new();
        *BEST.get_or_init(|| Self::up_to(&cap()))
    }

    /// What is wrong with `MV_SCREEN_INSTRUCTIONS`, which [`best`](Self::best) then ignores.
    #[doc(hidden)]
    pub fn check_cap() -> Result<(), String> {
        match cap() {
            cap if cap.is_empty() || NAMES.contains(&&*cap) => Ok(()),
            cap => Err(format!(
                "{CAP} is '{cap}'; unset it, or set it to one of {}",
                NAMES.join(", ")
            )),
        }
    }

    fn up_to(cap: &str) -> Self {
        let place = |name: &str| NAMES.iter().take_while(|&&other| other != name).count();
        let mut sets = Self::available().into_iter();
        let allowed = sets.rfind(|set| place(set.name()) <= place(cap));
        allowed.unwrap_or(Self(Set::Portable))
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

fn cap() -> String {
    let cap = std::env::var_os(CAP).unwrap_or_default();
    cap.to_string_lossy().to_lowercase()
}

impl Default for Instructions {
    fn default() -> Self {
        Self::best()
    }
}

#[cfg(target_arch = "x86_64")]
fn detected_on_x86() -> impl Iterator<Item = Set> {
    // The instructions on bits came with AVX2, but a virtual machine may hide them.
    let avx2 = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt");
    let avx512 = avx2
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl");
    [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)]
        .into_iter()
        .flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_lowers_the_set_and_never_raises_it() {
        let available = Instructions::available();
        for set in &available {
            assert_eq!(Instructions::up_to(set.name()), *set);
        }
        for no_limit in ["", "avx512"] {
            assert_eq!(Some(&Instructions::up_to(no_limit)), available.last());
        }
    }
}
