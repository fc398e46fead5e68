//! What a folder holds: a Matrix Market file, Parquet parts, or one file for each sample.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::{hdf5, market};
use crate::input::{Input, Signature};
use crate::notes::listed;
use crate::{Error, Request, Result, foreign};

/// How salmon, kallisto, RSEM, STAR, the GDC and Bismark end the name of a sample's values. Where
/// there are several, the first is taken.
const TOOLS: [&str; 9] = [
    "quant.sf",
    "quant.genes.sf",
    "abundance.tsv",
    ".genes.results",
    "ReadsPerGene.out.tab",
    ".isoforms.results",
    "star_gene_counts.tsv",
    "mirnas.quantification.txt",
    ".bismark.cov",
];
/// The endings of what tools write beside their counts.
const SIDE_ENDINGS: [&str; 12] = [
    "summary", "jcounts", "log", "parcel", "md5", "json", "html", "pdf", "png", "bai", "tbi", "md",
];
/// The names, up to the first dot, of what comes with a download.
const SIDE_NAMES: [&str; 6] = [
    "manifest",
    "annotations",
    "readme",
    "license",
    "md5sum",
    "md5sums",
];

pub(super) enum FolderContent {
    Market(PathBuf),
    ParquetParts(Vec<PathBuf>),
    SampleFiles(Vec<PathBuf>),
}

/// Lists the files below `folder`, except hidden ones and markers such as Spark's `_SUCCESS`.
/// `above` has the folders that lead here, to which a link may point back.
fn gather(folder: &Path, above: &[PathBuf], files: &mut Vec<PathBuf>) -> Result<()> {
    let failed = |source| Error::read(folder, source);
    let own = folder.canonicalize().map_err(failed)?;
    if above.contains(&own) {
        return Ok(());
    }
    let above = [above, &[own]].concat();
    for entry in std::fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        let name = name_of(&path);
        if name.starts_with('.') || (name.starts_with('_') && !name.contains('=')) {
            continue;
        }
        match path.is_dir() {
            true => gather(&path, &above, files)?,
            false => files.push(path),
        }
    }
    Ok(())
}

/// A file's ending. What follows the dot in `S1.2` or `liver.rep1` belongs to a sample's name.
fn kind_of(path: &Path) -> String {
    let name = name_of(path);
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    let is_numbered = ending.ends_with(|c: char| c.is_ascii_digit())
        && !["h5", "hdf5", "md5", "bz2"].contains(&ending);
    if is_numbered { "" } else { ending }.into()
}

fn is_side_file(path: &Path) -> bool {
    let name = name_of(path).to_lowercase();
    let stem = name.split('.').next().unwrap_or_default();
    SIDE_ENDINGS.contains(&kind_of(path).as_str()) || SIDE_NAMES.contains(&stem)
}

/// A file's name without the ending of its compression.
fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.trim_end_matches(".gz").trim_end_matches(".zst").into()
}

pub(super) fn content(request: &Request) -> Result<FolderContent> {
    let folder = &request.path;
    if let Some(refusal) = foreign::folder(folder).or_else(|| foreign::table_around(folder)) {
        return Err(refusal);
    }
    if let Some(matrix) = market::find_in_folder(folder)? {
        return Ok(FolderContent::Market(matrix));
    }
    let mut files = Vec::new();
    gather(folder, &[], &mut files)?;
    files.sort();
    let sheets: Vec<PathBuf> = request
        .sheets()
        .flat_map(|sheet| sheet.canonicalize())
        .collect();
    files.retain(|file| !file.canonicalize().is_ok_and(|file| sheets.contains(&file)));
    let ending_in = |ending: &str| -> Vec<PathBuf> {
        files
            .iter()
            .filter(|file| name_of(file).ends_with(ending))
            .cloned()
            .collect()
    };

    if let Some(found) = TOOLS
        .into_iter()
        .map(ending_in)
        .find(|found| found.len() > 1)
    {
        return Ok(FolderContent::SampleFiles(found));
    }
    let matrices = ending_in(".mtx");
    if !matrices.is_empty() {
        let problem = format!(
            "the matrices are in its subfolders: {}",
            listed(matrices.iter().map(|path| path.to_string_lossy()))
        );
        return Err(Error::invalid(folder, problem, "Name one of them."));
    }
    let (side_files, mut files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|file| is_side_file(file));
    if files.is_empty() {
        files = side_files;
    }
    of_commonest_kind(folder, files)
}

fn of_commonest_kind(folder: &Path, files: Vec<PathBuf>) -> Result<FolderContent> {
    let mut kinds: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for file in files {
        kinds.entry(kind_of(&file)).or_default().push(file);
    }
    let most = kinds.values().map(Vec::len).max().unwrap_or(0);
    kinds.retain(|_, files| files.len() == most);
    let endings = listed(kinds.keys());
    if most > 1 && kinds.len() > 1 {
        let problem = format!("this folder holds equally many files of the kinds {endings}");
        let remedy = "Put the files that hold the counts in a folder of their own.";
        return Err(Error::invalid(folder, problem, remedy));
    }
    let holds_nothing = || {
        let problem =
            "this folder holds no matrix.mtx, no Parquet parts and no file for each sample";
        let remedy = "Name a matrix file, or a 10x folder such as filtered_feature_bc_matrix.";
        Error::invalid(folder, problem, remedy)
    };
    let Some((kind, files)) = kinds.pop_first().filter(|_| kinds.is_empty()) else {
        return Err(holds_nothing());
    };
    let first = Input::open(&files[0])?;
    match first.signature {
        signature if signature == Signature::Parquet || kind == "parquet" || kind == "pq" => {
            check_are_plain(folder, &files)?;
            Ok(FolderContent::ParquetParts(files))
        }
        Signature::Text if most > 1 => Ok(FolderContent::SampleFiles(files)),
        Signature::ArrowFile | Signature::ArrowStream => Err(foreign::arrow_parts(folder)),
        _ if most == 1 => Err(holds_nothing()),
        signature => {
            if signature == Signature::Hdf5 {
                hdf5::check_is_not_foreign(first.into_seekable()?)?;
            }
            let names = listed(files.iter().map(|path| path.to_string_lossy()));
            let problem =
                format!("this folder holds several matrices, which are not joined: {names}");
            Err(Error::invalid(folder, problem, "Name one of them."))
        }
    }
}

/// Refuses Parquet `files` that belong to a versioned table somewhere below `folder`.
fn check_are_plain(folder: &Path, files: &[PathBuf]) -> Result<()> {
    let above = files.iter().flat_map(|file| file.ancestors().skip(1));
    let subfolders: BTreeSet<&Path> = above.filter(|path| path.starts_with(folder)).collect();
    let refusal = subfolders.into_iter().find_map(foreign::folder);
    refusal.map_or(Ok(()), Err)
}
