//! The columns of a long table, which repeat few texts in millions of rows.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::samples::TextColumn;
use crate::store::{Spool, Spooled};
use crate::{Error, Result};

/// The code of a row that `where` has left out.
const DROPPED: u32 = u32::MAX;
/// Text is spooled in pieces of about so many bytes.
const PIECE_BYTES: usize = 1 << 20;
/// It ends each cell of a piece, as no UTF-8 text holds it.
const END: u8 = 0xff;

/// Each different text once, in the order in which they come, and each row's place among them.
#[derive(Debug, Default)]
pub(super) struct Coded {
    pub texts: Vec<String>,
    pub codes: Vec<u32>,
    code_of: FxHashMap<String, u32>,
}

impl Coded {
    fn push(&mut self, cell: String) {
        let code = *self.code_of.entry(cell).or_insert_with_key(|cell| {
            self.texts.push(cell.clone());
            self.texts.len() as u32 - 1
        });
        self.codes.push(code);
    }

    /// The rows that are left, with their codes.
    pub fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.codes.iter().enumerate();
        rows.filter_map(|(row, &code)| (code != DROPPED).then_some((row, code as usize)))
    }

    pub fn code(&self, row: usize) -> Option<usize> {
        Some(self.codes[row])
            .filter(|&code| code != DROPPED)
            .map(|code| code as usize)
    }

    /// As if the other rows had not been there, but that rows keep their numbers.
    pub fn retain(&mut self, is_kept: &[bool]) {
        let mut texts = std::mem::take(&mut self.texts);
        let mut new_codes = vec![DROPPED; texts.len()];
        for (code, &is_kept) in self.codes.iter_mut().zip(is_kept) {
            let old = *code as usize;
            if is_kept && new_codes[old] == DROPPED {
                new_codes[old] = self.texts.len() as u32;
                self.texts.push(std::mem::take(&mut texts[old]));
            }
            *code = if is_kept { new_codes[old] } else { DROPPED };
        }
    }
}

/// Cells that mostly differ, and are only read from first to last.
#[derive(Debug)]
pub(super) struct Listed {
    spool: Arc<Spool>,
    /// With their lengths.
    pieces: Vec<(Spooled<u8>, usize)>,
    last: Vec<u8>,
}

impl Listed {
    fn push(&mut self, cell: &str) -> Result<()> {
        if self.last.len() + cell.len() >= PIECE_BYTES {
            let piece = std::mem::replace(&mut self.last, Vec::with_capacity(PIECE_BYTES));
            let length = piece.len();
            self.pieces.push((self.spool.put(piece)?, length));
        }
        self.last.extend_from_slice(cell.as_bytes());
        self.last.push(END);
        Ok(())
    }
}

#[derive(Debug)]
pub(super) enum LongColumn {
    Coded(Coded),
    Listed(Listed),
}

impl TextColumn for LongColumn {
    fn add(&mut self, cell: String) -> Result<(), Error> {
        match self {
            Self::Coded(column) => column.push(cell),
            Self::Listed(column) => column.push(&cell)?,
        }
        Ok(())
    }
}

impl LongColumn {
    pub fn listed(spool: &Arc<Spool>) -> Self {
        Self::Listed(Listed {
            spool: Arc::clone(spool),
            pieces: Vec::new(),
            last: Vec::new(),
        })
    }

    /// Visits each row's cell.
    pub fn for_each(&self, mut visit: impl FnMut(usize, &[u8])) -> Result<()> {
        let listed = match self {
            Self::Listed(listed) => listed,
            Self::Coded(coded) => {
                coded
                    .rows()
                    .for_each(|(row, code)| visit(row, coded.texts[code].as_bytes()));
                return Ok(());
            }
        };
        let (mut row, mut scratch) = (0, Vec::new());
        let mut visit_piece = |piece: &[u8]| {
            for cell in piece.split_inclusive(|&byte| byte == END) {
                visit(row, &cell[..cell.len() - 1]);
                row += 1;
            }
        };
        for (piece, length) in &listed.pieces {
            visit_piece(piece.read(0..*length, &mut scratch)?);
        }
        visit_piece(&listed.last);
        Ok(())
    }

    pub fn to_coded(&self) -> Result<Coded> {
        let mut coded = Coded::default();
        self.for_each(|_, cell| coded.push(String::from_utf8_lossy(cell).into()))?;
        Ok(coded)
    }

    pub fn into_coded(self) -> Result<Coded> {
        match self {
            Self::Coded(coded) => Ok(coded),
            Self::Listed(_) => self.to_coded(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listed_cells_come_back_from_the_temporary_file() {
        let cells: Vec<String> = (0..30_000).map(|row| "é".repeat(row % 100)).collect();
        let mut column = LongColumn::listed(&Arc::new(Spool::with_budget(0)));
        cells
            .iter()
            .for_each(|cell| column.add(cell.clone()).unwrap());
        let coded = column.into_coded().unwrap();
        assert!(coded.rows().map(|(_, code)| &coded.texts[code]).eq(&cells));
    }

    #[test]
    fn the_texts_of_dropped_rows_are_forgotten() {
        let mut coded = Coded::default();
        "a b c b a"
            .split(' ')
            .for_each(|cell| coded.push(cell.into()));
        coded.retain(&[false, false, true, false, true]);
        assert_eq!(coded.texts, ["c", "a"]);
        assert_eq!(Vec::from_iter(coded.rows()), [(2, 0), (4, 1)]);
    }
}
