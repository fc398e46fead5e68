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
use super::positions::Genome;
use super::spread::place;
use super::volcano::Changes;
use crate::Results;
use crate::results::{CHROMOSOME, POSITION, Row, Tested, best_kept, shortened};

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
        let rows = self.rows();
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
        let mut left = room - packed.len().min(room);
        let mut profiles = Map::new();
        for ((group, index), profile) in self.markers.profiles(self.groups) {
            let (key, profile) = (format!("{group} {index}"), json!(profile));
            let Some(still_left) = left.checked_sub(key.len() + embeddable(&profile).len() + 4)
            else {
                break;
            };
            left = still_left;
            profiles.insert(key, profile);
        }
        table["profiles"] = profiles.into();
        table["packed"] = (kept > 0).then_some(packed).into();
        table["leftOut"] = (further.len() - kept).into();
        Ok(table)
    }

    /// What a plot points to comes first, then the best of every family, and last the rest of the
    /// per-class table.
    fn rows(&self) -> Vec<Listed<'a>> {
        let (run, options) = (&self.results.run, &self.results.run.options);
        let top = options.rows_written();
        let plotted: HashSet<*const Row> = self.markers.rows().map(std::ptr::from_ref).collect();
        let best = best_kept(run.samples_used, run.screens());
        let mut rows = Vec::new();
        for (families, is_of_class, always) in [
            (&self.results.ranked, false, best),
            (&self.results.by_class, true, CLASS_ROWS),
        ] {
            for family in families {
                for (rank, (row, &padj)) in (1..).zip(family.rows.iter().zip(family.padj())) {
                    let is_plotted = plotted.contains(&std::ptr::from_ref(row));
                    let is_listed = padj <= options.alpha || rank <= always.min(top) || is_plotted;
                    let turn = match rank {
                        _ if is_plotted => (0, rank),
                        _ if rank <= always => (1, rank),
                        _ => (2 + u8::from(is_of_class), rank),
                    };
                    if is_listed && (row.group as usize) < self.groups {
                        rows.push((
                            turn,
                            Listed {
                                row,
                                rank,
                                padj,
                                is_of_class,
                            },
                        ));
                    }
                }
            }
        }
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
        add("pattern", &|it| change(it).map(|it| it.1.name()).into());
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
