//! The report's table: the best rows, every significant one, and the profiles, in the room that
//! there is.

use std::collections::HashSet;
use std::io::{self, Write};

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Map, Value, json};

use super::embeddable;
use super::markers::BestMarkers;
use super::openable::Openable;
use super::positions::Genome;
use super::spread::place;
use super::volcano::Changes;
use crate::Results;
use crate::results::{CHROMOSOME, Family, POSITION, Row, Tested, pattern_of, shortened};

/// Rows that the page has at once. Further ones are compressed, and arrive a moment later.
const PLAIN_ROWS: usize = 3000;
/// Rows of each class that are listed even if they are not significant.
const CLASS_ROWS: usize = 10;
/// The columns that remain where there are very many rows.
const ESSENTIAL: [&str; 8] = [
    "group",
    "isPlain",
    "isOfClass",
    "class",
    "feature",
    "annotation",
    "logP",
    "logPadj",
];

pub(super) struct ReportTable<'a> {
    pub results: &'a Results,
    pub groups: usize,
    pub changes: &'a Changes<'a>,
    pub genome: Option<&'a Genome<'a>>,
    pub markers: &'a BestMarkers<'a>,
    pub openable: Openable<'a>,
}

struct Listed<'a> {
    row: &'a Row,
    rank: usize,
    padj: f64,
    is_of_class: bool,
}

impl Listed<'_> {
    fn test(&self) -> Option<&Tested> {
        self.row.tested.as_ref()
    }
}

fn rounded(value: f64, digits: i32) -> f64 {
    (value.clamp(-1e15, 1e15) * 10f64.powi(digits)).round() / 10f64.powi(digits)
}

impl<'a> ReportTable<'a> {
    /// `room` is in bytes.
    pub fn table(&self, room: usize) -> io::Result<Value> {
        let rows = self.main_rows();
        let (plain, further) = rows.split_at(rows.len().min(PLAIN_ROWS));
        let annotation = self
            .annotation()
            .map(|place| &self.results.run.annotations[place]);
        let mut table = json!({
            "annotation": annotation.map(|name| shortened(name)),
            "columns": self.columns(plain, false),
        });
        let room = room.saturating_sub(embeddable(&table).len());

        // The profiles leave most of the room to further rows, if these need it.
        let (packed, kept) = self.packed(further, room * 3 / 4)?;
        table["profiles"] = self
            .openable
            .profiles(room.saturating_sub(packed.len()))
            .into();
        table["packed"] = (kept > 0).then_some(packed).into();
        table["leftOut"] = (further.len() - kept).into();
        Ok(table)
    }

    /// Every tested row of the result table, or of the per-class table.
    fn all_rows(&self, is_of_class: bool) -> impl Iterator<Item = Listed<'a>> {
        let families = match is_of_class {
            true => &self.results.by_class,
            false => &self.results.ranked,
        };
        let of_family = move |family: &'a Family| {
            let rows = (1..).zip(family.rows.iter().zip(family.padj()));
            rows.map(move |(rank, (row, &padj))| Listed {
                row,
                rank,
                padj,
                is_of_class,
            })
        };
        let rows = families.iter().flat_map(of_family);
        rows.filter(|listed| (listed.row.group as usize) < self.groups)
    }

    /// The dot plot's markers come first, then whatever can be opened and the best of each class,
    /// and then the other significant rows, those of the per-class table last.
    fn main_rows(&self) -> Vec<Listed<'a>> {
        let markers = self.markers.places();
        let plotted: HashSet<*const Row> = markers.map(|it| std::ptr::from_ref(it.1)).collect();
        let turn = |listed: &Listed<'_>| {
            let place = match listed.is_of_class {
                true => (listed.rank <= CLASS_ROWS).then_some(listed.rank),
                false => self.openable.place(listed.row),
            };
            match place {
                _ if plotted.contains(&std::ptr::from_ref(listed.row)) => Some((0, listed.rank)),
                Some(place) => Some((1, place)),
                None if listed.padj > self.results.run.options.alpha => None,
                None => Some((2 + u8::from(listed.is_of_class), listed.rank)),
            }
        };
        let rows = self.all_rows(false).chain(self.all_rows(true));
        let mut rows: Vec<_> = rows.filter_map(|it| Some((turn(&it)?, it))).collect();
        rows.sort_by_key(|listed| listed.0);
        rows.into_iter().map(|listed| listed.1).collect()
    }

    /// The annotation that gives a feature its everyday name.
    fn annotation(&self) -> Option<usize> {
        let names = &self.results.run.annotations;
        let having = |word: &str| {
            names
                .iter()
                .position(|name| name.to_lowercase().contains(word))
        };
        ["symbol", "gene_name", "gene name", "name", "description"]
            .into_iter()
            .find_map(having)
    }

    fn columns(&self, rows: &[Listed<'_>], is_terse: bool) -> Value {
        let alpha = self.results.run.options.alpha;
        let text =
            |row: &Row, column: Option<usize>| Some(shortened(row.annotations.get(column?)?));
        let annotation = self.annotation();
        let [chromosome, position, counted, other] =
            [CHROMOSOME, POSITION, &["counted_allele"], &["other_allele"]].map(|names| {
                self.results
                    .run
                    .annotation(names)
                    .filter(|_| self.results.run.input.genotypes)
            });

        let mut columns = Map::new();
        let mut add = |name: &str, cell: &dyn Fn(&Listed<'_>) -> Value| {
            if !is_terse || ESSENTIAL.contains(&name) {
                let cells: Vec<Value> = rows.iter().map(cell).collect();
                if cells.iter().any(|cell| !cell.is_null()) {
                    columns.insert(name.into(), cells.into());
                }
            }
        };
        let change = |listed: &Listed<'_>| self.changes.of(listed.row);
        add("group", &|it| it.row.group.into());
        add("isOfClass", &|it| it.is_of_class.then_some(1).into());
        add("isPlain", &|it| (it.padj > alpha).then_some(1).into());
        add("rank", &|it| it.rank.into());
        add("index", &|it| it.row.index.into());
        add("feature", &|it| shortened(&it.row.name).into());
        add("annotation", &|it| text(it.row, annotation).into());
        add("class", &|it| it.row.class.as_deref().map(shortened).into());
        add("n", &|it| it.row.n.into());
        add("mv", &|it| it.test().map(|test| rounded(test.mv, 6)).into());
        add("logP", &|it| {
            it.row.p().map(|p| rounded(p.neg_log10(), 3)).into()
        });
        add("logPadj", &|it| {
            rounded(-it.padj.max(1e-301).log10(), 3).into()
        });
        add("auc", &|it| it.row.auc.map(|auc| rounded(auc, 2)).into());
        add("method", &|it| {
            it.test().map(|test| test.method.name()).into()
        });
        add("log2fc", &|it| change(it).map(|it| rounded(it.0, 3)).into());
        add("pattern", &|it| {
            pattern_of(it.row).map(|it| it.name()).into()
        });
        for (axis, name) in ["shift", "log2Spread"].into_iter().enumerate() {
            add(name, &|it| {
                place(it.row).map(|at| rounded(at[axis], 3)).into()
            });
        }
        add("place", &|it| {
            let place = self.genome.and_then(|genome| genome.locate(it.row));
            place.map(|place| place.1.round()).into()
        });
        add("locus", &|it| {
            let locus = text(it.row, chromosome).zip(text(it.row, position));
            locus.map(|(name, at)| format!("{name}:{at}")).into()
        });
        add("alleles", &|it| {
            json!(text(it.row, other).zip(text(it.row, counted)))
        });
        columns.into()
    }

    /// As many of `rows` as fit in `room`, compressed and in base 64, and their number.
    fn packed(&self, rows: &[Listed<'_>], room: usize) -> io::Result<(String, usize)> {
        /// No row takes fewer bytes in full, or with its essential columns.
        const FEWEST_BYTES: [usize; 2] = [12, 3];
        let mut is_terse = rows.len() * FEWEST_BYTES[0] > room;
        let mut kept = rows.len().min(room / FEWEST_BYTES[1]);
        loop {
            let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
            gzip.write_all(self.columns(&rows[..kept], is_terse).to_string().as_bytes())?;
            let packed = base64::prelude::BASE64_STANDARD.encode(gzip.finish()?);
            if packed.len() <= room || kept == 0 {
                return Ok((packed, kept));
            }
            if std::mem::replace(&mut is_terse, true) {
                kept = (kept as f64 * 0.97 * room as f64 / packed.len() as f64) as usize;
            }
        }
    }
}
