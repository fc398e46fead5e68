//! Pairs the matrix's sample ids with the sheet's, allowing for what tools do to names.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use super::quantities::{self, Best};

/// Ids that could belong together in more than one way.
#[derive(Debug, Default)]
pub(super) struct Ambiguity {
    pub matrix: BTreeSet<usize>,
    pub sheet: BTreeSet<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Pairing {
    /// For each id of the matrix, its row in the sheet.
    pub rows: Vec<Option<usize>>,
    /// The matrix ids that were paired by something other than equality.
    pub(super) inexact: Vec<usize>,
    pub(super) ambiguity: Option<Ambiguity>,
    /// One matrix id of each quantity, where none is the usual one.
    pub(super) rival_quantities: Vec<usize>,
    /// The sheet's rows that repeat an id, each with the first that has it.
    pub(super) repeats: Vec<(usize, usize)>,
}

/// MaxQuant's columns for a sample, the most useful first, as R would spell them.
const QUANTITIES: [&str; 4] = [
    "LFQ.intensity.",
    "Reporter.intensity.corrected.",
    "Intensity.",
    "iBAQ.",
];

const FILE_ENDINGS: [&str; 23] = [
    "gz",
    "bam",
    "sam",
    "cram",
    "cel",
    "idat",
    "txt",
    "tsv",
    "tab",
    "sf",
    "counts",
    "count",
    "htseq",
    "raw",
    "mzml",
    "out",
    "sorted",
    "sort",
    "markdup",
    "dedup",
    "sortedbycoord",
    "aligned",
    "umi_dedup",
];

impl Pairing {
    pub fn exact<T: AsRef<str>>(matrix: &[T], sheet: &[String]) -> Self {
        let mut rows: HashMap<&str, usize> = HashMap::with_capacity(sheet.len());
        let mut repeats = Vec::new();
        for (row, id) in sheet.iter().enumerate().filter(|(_, id)| !id.is_empty()) {
            let first = *rows.entry(id).or_insert(row);
            repeats.extend((first != row).then_some((row, first)));
        }
        Self {
            repeats,
            rows: matrix
                .iter()
                .map(|id| rows.get(id.as_ref()).copied())
                .collect(),
            ..Self::default()
        }
    }

    /// Equal ids first; then, among those left on both sides, ever looser spellings. `quantity`
    /// chooses among the quantities of a table that has several.
    pub fn loose<T: AsRef<str>>(matrix: &[T], sheet: &[String], quantity: Option<&str>) -> Self {
        let mut pairing = Self::exact(matrix, sheet);
        let same = |id: &str| id.to_owned();
        pairing.pair_path_ends(matrix, sheet);
        // R changes one side or the other. Changing both would pair `CD4+` with `CD4-`.
        pairing.pair_rest(matrix, sheet, &|id| vec![same(id)], &r_name);
        pairing.pair_rest(matrix, sheet, &|id| vec![r_name(id)], &same);
        for of_sheet in [same, r_name] {
            pairing.pair_rest(matrix, sheet, &|id| vec![file_stem(id).into()], &|id| {
                of_sheet(file_stem(id))
            });
        }
        pairing.pair_rest(matrix, sheet, &|id| vec![bare_barcode(id).into()], &|id| {
            bare_barcode(id).into()
        });
        for quantity in QUANTITIES.into_iter().filter(|_| quantity.is_none()) {
            let bare =
                |id: &str| Vec::from_iter(dotted(id).strip_prefix(quantity).map(String::from));
            pairing.pair_rest(matrix, sheet, &bare, &|id| dotted(id).into());
        }
        let lower = str::to_lowercase;
        pairing.pair_rest(matrix, sheet, &|id| vec![lower(id)], &lower);
        pairing.pair_specimens(matrix, sheet);
        pairing.pair_without_families(matrix, sheet);
        // Where the other files are named after their samples, `S8_input.bam` is not S8.
        if pairing.found() == 0 {
            let in_path = |id: &str| match file_stem(id) == id {
                true => Vec::new(),
                false => word_spans(id),
            };
            pairing.pair_rest(matrix, sheet, &in_path, &|id| dotted(id).into());
        }
        if pairing.found() == 0 {
            pairing.pair_by_quantity(matrix, sheet, quantity);
        }
        pairing
    }

    /// `S1/quant.sf` is the end of `/data/salmon/S1/quant.sf`.
    fn pair_path_ends<T: AsRef<str>>(&mut self, matrix: &[T], sheet: &[String]) {
        let Some(last) = matrix.last().map(AsRef::as_ref) else {
            return;
        };
        let parts = last.split('/').count();
        let end = |id: &str| {
            let mut end: Vec<&str> = id.rsplit(['/', '\\']).take(parts).collect();
            end.reverse();
            end.join("/")
        };
        if parts > 1 && last.contains('.') {
            self.pair_rest(matrix, sheet, &|id| vec![id.into()], &end);
        }
    }

    /// A specimen's barcode starts with that of what it was taken from. Either side may have the
    /// longer ones.
    fn pair_specimens<T: AsRef<str>>(&mut self, matrix: &[T], sheet: &[String]) {
        let mut barcodes = matrix.iter().filter_map(|id| specimen_barcode(id.as_ref()));
        let Some(length) = barcodes.next().map(|barcode| barcode.len()) else {
            return;
        };
        let whole = |id: &str| specimen_barcode(id).unwrap_or_default();
        self.pair_rest(matrix, sheet, &|id| specimen_origins(&whole(id)), &whole);
        let origin = |id: &str| {
            let mut origins = specimen_origins(&whole(id)).into_iter();
            origins
                .find(|origin| origin.len() == length)
                .unwrap_or_default()
        };
        self.pair_rest(
            matrix,
            sheet,
            &|id| Vec::from_iter(specimen_barcode(id)),
            &origin,
        );
    }

    /// PLINK exports an individual without a family as `7_7` or `0_7`. If other ids have two
    /// different parts, `1_1` may be the first of several replicates.
    fn pair_without_families<T: AsRef<str>>(&mut self, matrix: &[T], sheet: &[String]) {
        let own = |id: &str| {
            let (family, rest) = id.split_at_checked(id.len() / 2)?;
            let doubled = rest.strip_prefix('_').filter(|&own| own == family);
            doubled.or(id.strip_prefix("0_")).map(String::from)
        };
        let mut ids = matrix.iter().map(AsRef::as_ref);
        if ids.all(|id| own(id).is_some()) {
            self.pair_rest(matrix, sheet, &|id| Vec::from_iter(own(id)), &str::to_owned);
        }
    }

    fn pair_by_quantity<T: AsRef<str>>(
        &mut self,
        matrix: &[T],
        sheet: &[String],
        quantity: Option<&str>,
    ) {
        let ids: Vec<(usize, &str)> = self
            .free_rows(sheet)
            .map(|row| (row, sheet[row].as_str()))
            .collect();
        match quantities::best(matrix, &ids, quantity) {
            Best::Columns(columns) => {
                let mut claimed = HashMap::new();
                for (sample, row) in columns {
                    self.pair(sample, &[row], &mut claimed);
                }
            }
            Best::Rivals(examples) => self.rival_quantities = examples,
        }
    }

    /// Gives a sample the first of its `rows`. `claimed` has a sample for each row that is taken.
    fn pair(&mut self, sample: usize, rows: &[usize], claimed: &mut HashMap<usize, usize>) {
        let Some(&row) = rows.first() else { return };
        let rival = claimed.insert(row, sample);
        if rival.is_some() || rows.len() > 1 {
            let ambiguity = self.ambiguity.get_or_insert_default();
            ambiguity.matrix.extend(rival.into_iter().chain([sample]));
            ambiguity.sheet.extend(rows);
        }
        self.rows[sample] = Some(row);
        self.inexact.push(sample);
    }

    /// The rows with an id of their own that no sample has yet.
    pub(super) fn free_rows(&self, sheet: &[String]) -> impl Iterator<Item = usize> + use<> {
        let mut is_free: Vec<bool> = sheet.iter().map(|id| !id.is_empty()).collect();
        let repeats = self.repeats.iter().map(|repeat| &repeat.0);
        self.rows
            .iter()
            .flatten()
            .chain(repeats)
            .for_each(|&row| is_free[row] = false);
        (0..sheet.len()).filter(move |&row| is_free[row])
    }

    fn pair_rest<T: AsRef<str>>(
        &mut self,
        matrix: &[T],
        sheet: &[String],
        of_matrix: &dyn Fn(&str) -> Vec<String>,
        of_sheet: &dyn Fn(&str) -> String,
    ) {
        if !self.rows.contains(&None) {
            return;
        }
        let mut free: HashMap<String, Vec<usize>> = HashMap::new();
        for row in self.free_rows(sheet) {
            free.entry(of_sheet(&sheet[row])).or_default().push(row);
        }
        let mut claimed: HashMap<usize, usize> = HashMap::new();
        for (sample, id) in matrix.iter().map(AsRef::as_ref).enumerate() {
            if free.is_empty() || self.rows[sample].is_some() || id.is_empty() {
                continue;
            }
            let mut rows: Vec<usize> = of_matrix(id)
                .iter()
                .filter_map(|key| free.get(key))
                .flatten()
                .copied()
                .collect();
            rows.sort_unstable();
            rows.dedup();
            self.pair(sample, &rows, &mut claimed);
        }
    }

    pub fn is_ambiguous(&self) -> bool {
        self.ambiguity.is_some()
    }

    /// How many different rows of the sheet were found.
    pub fn found(&self) -> usize {
        let mut rows: Vec<usize> = self.rows.iter().flatten().copied().collect();
        rows.sort_unstable();
        rows.dedup();
        rows.len()
    }
}

fn dotted(id: &str) -> Cow<'_, str> {
    let is_kept = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    if id.chars().all(is_kept) {
        id.into()
    } else {
        id.replace(|c| !is_kept(c), ".").into()
    }
}

/// What R's `make.names` makes of an id.
fn r_name(id: &str) -> String {
    let mut start = id.chars();
    let is_valid = match start.next() {
        Some('.') => !start.next().is_some_and(|c| c.is_ascii_digit()),
        first => first.is_some_and(char::is_alphabetic),
    };
    format!("{}{}", if is_valid { "" } else { "X" }, dotted(id))
}

/// A path without its folders and the endings that aligners add.
fn file_stem(id: &str) -> &str {
    let mut stem = id.rsplit(['/', '\\']).next().unwrap_or(id);
    let mut is_file = false;
    while let Some((rest, _)) = stem.rsplit_once('.').filter(|(rest, ending)| {
        !rest.is_empty() && FILE_ENDINGS.contains(&ending.to_lowercase().as_str())
    }) {
        (stem, is_file) = (rest, true);
    }
    // A slash alone does not make a path: `wt/1` and `ko/1` are different samples.
    if is_file {
        stem.strip_suffix("Aligned")
            .or(stem.strip_suffix("ReadsPerGene"))
            .map_or(stem, |stem| stem.trim_end_matches(['_', '.']))
    } else {
        id
    }
}

/// A cell barcode without the `-1` that Cell Ranger adds and Seurat may drop.
fn bare_barcode(id: &str) -> &str {
    id.strip_suffix("-1")
        .filter(|bases| bases.len() >= 12 && bases.bytes().all(|base| b"ACGTN".contains(&base)))
        .unwrap_or(id)
}

/// The barcode of a specimen of TCGA or a like project, in capitals and with hyphens.
fn specimen_barcode(id: &str) -> Option<String> {
    let (project, _) = id.split_once(['-', '.', '_'])?;
    let mut projects = ["TCGA", "TARGET", "GTEX"].into_iter();
    let is_known = projects.any(|known| project.eq_ignore_ascii_case(known));
    is_known.then(|| id.to_uppercase().replace(['.', '_'], "-"))
}

/// The kind of tissue in a barcode of TCGA, such as `01` for a tumour and `11` for normal tissue.
pub(super) fn specimen_kind(id: &str) -> Option<String> {
    let barcode = specimen_barcode(id).filter(|it| it.starts_with("TCGA"))?;
    Some(barcode.split('-').nth(3)?.get(..2)?.into())
}

/// A barcode, and those of the patient, the sample and so on that it starts with. The sample `01`
/// has the vials `01A` and `01B`.
fn specimen_origins(barcode: &str) -> Vec<String> {
    let ends = barcode.match_indices('-').map(|(at, _)| at);
    let mut origins = Vec::new();
    for end in ends.chain([barcode.len()]).skip(1) {
        if let [.., b'-', b'0'..=b'9', b'0'..=b'9', b'A'..=b'Z'] = barcode.as_bytes()[..end] {
            origins.push(barcode[..end - 1].into());
        }
        origins.push(barcode[..end].into());
    }
    origins
}

/// Every run of whole words in a path that holds a letter.
fn word_spans(path: &str) -> Vec<String> {
    // STAR puts these right after the name that it was given.
    let path = &dotted(path)
        .replace("Aligned", ".")
        .replace("ReadsPerGene", ".");
    let breaks: Vec<usize> = path
        .match_indices(['.', '_'])
        .map(|(at, _)| at)
        .take(64)
        .collect();
    let starts = [0].into_iter().chain(breaks.iter().map(|at| at + 1));
    let spans = starts.flat_map(|start| {
        breaks
            .iter()
            .filter(move |&&end| end > start)
            .map(move |&end| &path[start..end])
    });
    spans
        .filter(|span| span.contains(char::is_alphabetic))
        .map(String::from)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(matrix: &[&str], sheet: &[&str]) -> Pairing {
        Pairing::loose(
            matrix,
            &sheet.iter().map(|id| id.to_string()).collect::<Vec<_>>(),
            None,
        )
    }

    #[test]
    fn names_that_tools_have_changed_find_their_rows() {
        for (matrix, sheet) in [
            ("X1.a", "1-a"),
            ("WT_1", "wt_1"),
            ("star/S1_Aligned.sortedByCoord.out.bam", "S1"),
            ("bam/UNT_SRR08_subset.bam", "SRR08"),
            ("out/S-1/accepted_hits.bam", "S-1"),
            ("S1", "/data/S1.CEL.gz"),
            ("LFQ intensity 1a", "1a"),
            ("..bam.S1Aligned.sortedByCoord.out.bam", "S1"),
            ("S1_ReadsPerGene.out.tab", "S1"),
            ("S1/quant.sf", "/data/S1/quant.sf"),
            ("TCGA-AB-1234-01A-11R-A00Z-07", "TCGA-AB-1234-01"),
            ("TCGA.AB.1234.01A.11R.A00Z.07", "tcga-ab-1234"),
            ("TCGA-AB-1234-01", "TCGA-AB-1234-01A-11R"),
            ("GTEX-1117F-0226-SM-5GZZ7", "GTEX-1117F"),
            ("AAACCCAAGGAGAGTA-1", "AAACCCAAGGAGAGTA"),
        ] {
            let pairing = pair(&["other", matrix], &[sheet, "else"]);
            assert_eq!(
                (pairing.rows, pairing.ambiguity.is_some()),
                (vec![None, Some(0)], false),
                "{matrix}"
            );
        }
    }

    #[test]
    fn different_ids_stay_apart() {
        assert_eq!(
            pair(
                &["7", "S10.bam", "wt/1", "S1_rep", "run_2.bam"],
                &["007", "S1", "ko/1", "2"]
            )
            .found(),
            0
        );
        assert_eq!(
            pair(
                &["CD4+_1", "S1.bam", "S8_input.bam"],
                &["CD4-_1", "S1", "S8"]
            )
            .rows,
            [None, Some(1), None]
        );
    }

    #[test]
    fn two_readings_are_an_ambiguity() {
        assert!(pair(&["X1.a"], &["1-a", "1 a"]).ambiguity.is_some());
        assert!(pair(&["a/S1.bam", "b/S1.bam"], &["S1"]).ambiguity.is_some());
    }
}
