//! Words among the values.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

/// The words of categorical features, such as `AG`. Each stands in the blocks as a number that no
/// data has.
#[derive(Debug, Default)]
pub struct Vocabulary(RwLock<Words>);

#[derive(Debug, Default)]
struct Words {
    places: HashMap<Vec<u8>, u64>,
    words: Vec<String>,
}

/// The bits of the first word's number, about 9e307.
const FIRST_WORD: u64 = 0x7fe0_0000_0000_0000;

impl Vocabulary {
    /// The number for the bytes `word`; `text` spells a new one.
    pub(crate) fn number(&self, word: &[u8], text: impl FnOnce() -> String) -> f64 {
        let known = self.read().places.get(word).copied();
        let place = known.unwrap_or_else(|| {
            let Words { places, words } =
                &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
            *places.entry(word.to_vec()).or_insert_with(|| {
                words.push(text());
                words.len() as u64 - 1
            })
        });
        f64::from_bits(FIRST_WORD + place)
    }

    /// The word that `value` stands for, if it stands for one. Which number a word gets varies from
    /// run to run.
    pub fn word(&self, value: f64) -> Option<String> {
        let place = usize::try_from(value.to_bits().checked_sub(FIRST_WORD)?).ok()?;
        self.read().words.get(place).cloned()
    }

    fn read(&self) -> RwLockReadGuard<'_, Words> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}
