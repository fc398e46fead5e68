//! The report's table, in the room that there is: the best rows, every significant one, and the
//! other tested ones or at least their names.

use std::collections::HashSet;
use std::io;

use serde_json::{Map, Value, json};

use super::class_rows::{CLASS_ROWS, ClassRows};
use super::embeddable;
use super::markers::BestMarkers;
use super::openable::Openable;
use super::packing::{front_coded, most_that_fit, packed};
use super::positions::Genome;
use super::spread::place;
use super::volcano::Changes;
use crate::Results;
use crate::results::{CHROMOSOME, Family, POSITION, Row, Tested, pattern_of, shortened};

/// Rows that the page has at once. Further ones are compressed, and arrive a moment later.
const PLAIN_ROWS: usize = 3000;
/// What a packed row usually takes in full, and with its essential columns.
const USUAL_BYTES: [usize; 2] = [24, 10];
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
    pub class_rows: &'a ClassRows<'a>,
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
            .results
            .run
            .symbol_column()
            .map(|place| &self.results.run.annotations[place]);
        let mut table = json!({
            "annotation": annotation.map(|name| shortened(name)),
            "columns": self.columns(plain, false),
        });
        let room = room.saturating_sub(embeddable(&table).len());

        // The profiles get what is left, which is an eighth at least.
        let (mut packs, mut used) = (Vec::new(), 0);
        let (pack, kept) = self.most_rows(further, room * 3 / 4)?;
        used += pack.len();
        packs.extend((kept > 0).then_some(pack));
        let mut has_all = [false; 2];
        let left_out = further.len() - kept + self.class_rows.significant_left_out;
        let tables = [false]
            .into_iter()
            .chain(self.class_rows.is_whole.then_some(true));
        for is_of_class in tables.filter(|_| left_out == 0) {
            let share = (room / 2).saturating_sub(used);
            if let Some(pack) = self.other_rows(&rows, is_of_class, share)? {
                used += pack.len();
                packs.push(pack);
                has_all[usize::from(is_of_class)] = true;
            }
        }
        if !has_all[0] {
            let (names, left_out) = self.names((room * 7 / 8).saturating_sub(used))?;
            used += names.len();
            table["names"] = names.into();
            table["namesLeftOut"] = left_out.into();
        }
        table["profiles"] = self.openable.profiles(room.saturating_sub(used)).into();
        table["packs"] = packs.into();
        table["leftOut"] = left_out.into();
        Ok(table)
    }

    /// Every tested row of the result table, or of the per-class table.
    fn all_rows(&self, is_of_class: bool) -> impl Iterator<Item = Listed<'a>> {
        let families = match is_of_class {
            true => &self.class_rows.families,
            false => self.results.ranked.held(),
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

    fn columns(&self, rows: &[Listed<'_>], is_terse: bool) -> Value {
        let alpha = self.results.run.options.alpha;
        let text =
            |row: &Row, column: Option<usize>| Some(shortened(row.annotations.get(column?)?));
        let annotation = self.results.run.symbol_column();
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

    /// `rows` packed, in full or else with their essential columns, if all fit in `room`.
    fn whole(&self, rows: &[Listed<'_>], room: usize) -> io::Result<Option<String>> {
        for (is_terse, bytes) in [false, true].into_iter().zip(USUAL_BYTES) {
            if rows.len() * bytes <= room {
                let pack = packed(&self.columns(rows, is_terse).to_string())?;
                if pack.len() <= room {
                    return Ok(Some(pack));
                }
            }
        }
        Ok(None)
    }

    /// As many of `rows` as fit in `room`, packed, and their number.
    fn most_rows(&self, rows: &[Listed<'_>], room: usize) -> io::Result<(String, usize)> {
        /// No row takes fewer bytes.
        const FEWEST_BYTES: usize = 3;
        if let Some(pack) = self.whole(rows, room)? {
            return Ok((pack, rows.len()));
        }
        let text_of = |count: usize| self.columns(&rows[..count], true).to_string();
        most_that_fit(rows.len().min(room / FEWEST_BYTES), room, text_of)
    }

    /// One table's rows that are not among the `main` ones, packed, if all fit in `room`.
    fn other_rows(
        &self,
        main: &[Listed<'_>],
        is_of_class: bool,
        room: usize,
    ) -> io::Result<Option<String>> {
        let main: HashSet<*const Row> = main.iter().map(|it| std::ptr::from_ref(it.row)).collect();
        let is_other = |listed: &Listed<'_>| !main.contains(&std::ptr::from_ref(listed.row));
        let too_many = room / USUAL_BYTES[1] + 1;
        let others = self.all_rows(is_of_class).filter(is_other).take(too_many);
        self.whole(&others.collect::<Vec<_>>(), room)
    }

    /// The id and the symbol of each feature that was tested in any group, packed, and how many of
    /// the worst did not fit in `room`.
    fn names(&self, room: usize) -> io::Result<(String, usize)> {
        let column = self.results.run.symbol_column();
        let name = |Listed { row, .. }: Listed<'_>| {
            let symbol = column.and_then(|column| row.annotations.get(column));
            let symbol = symbol.map_or_else(String::new, |it| format!("\t{}", shortened(it)));
            shortened(&row.name) + &symbol
        };
        let mut seen = HashSet::new();
        let firsts = self.all_rows(false).filter(|it| seen.insert(it.row.index));
        let names: Vec<String> = firsts.map(name).collect();
        let (pack, kept) = most_that_fit(names.len(), room, |count| front_coded(&names[..count]))?;
        Ok((pack, names.len() - kept))
    }
}
