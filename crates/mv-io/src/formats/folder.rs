//! What a folder holds: a Matrix Market file, Parquet parts, or one file for each sample.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::market;
use crate::notes::listed;
use crate::{Error, Request, Result, foreign};

/// Files are sought this many folders down.
const DEEPEST: usize = 4;
/// How salmon, kallisto, RSEM and STAR end the name of a sample's counts. Where there are several,
/// the first is taken.
const TOOLS: [&str; 7] = [
    "quant.sf",
    "quant.genes.sf",
    "abundance.tsv",
    ".genes.results",
    "ReadsPerGene.out.tab",
    ".isoforms.results",
    "star_gene_counts.tsv",
];

pub(super) enum FolderContent {
    Market(PathBuf),
    ParquetParts(Vec<PathBuf>),
    SampleFiles(Vec<PathBuf>),
}

/// Lists the files below `folder`, except hidden ones and markers such as Spark's `_SUCCESS`.
fn gather(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    let failed = |source| Error::read(folder, source);
    for entry in std::fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        if name_of(&path).starts_with(['.', '_']) {
            continue;
        }
        if !path.is_dir() {
            files.push(path);
        } else if depth < DEEPEST {
            gather(&path, depth + 1, files)?;
        }
    }
    Ok(())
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
    gather(folder, 0, &mut files)?;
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
    let mut kinds: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for file in files {
        let kind = name_of(&file)
            .rsplit_once('.')
            .map_or(String::new(), |(_, ending)| ending.into());
        kinds.entry(kind).or_default().push(file);
    }
    let most = kinds.values().map(Vec::len).max().unwrap_or(0);
    kinds.retain(|_, files| files.len() == most);
    let endings = listed(kinds.keys());
    match (kinds.pop_first(), kinds.is_empty()) {
        (Some((kind, files)), true) if kind == "parquet" || kind == "pq" => {
            check_are_plain(folder, &files)?;
            Ok(FolderContent::ParquetParts(files))
        }
        (Some((_, files)), true) if most > 1 => Ok(FolderContent::SampleFiles(files)),
        _ if most > 1 => Err(Error::invalid(
            folder,
            format!("this folder holds equally many files of the kinds {endings}"),
            "Put the files that hold the counts in a folder of their own.",
        )),
        _ => Err(Error::invalid(
            folder,
            "this folder holds no matrix.mtx, no Parquet parts and no file for each sample",
            "Name a matrix file, or a 10x folder such as filtered_feature_bc_matrix.",
        )),
    }
}

/// Refuses Parquet `files` that belong to a versioned table somewhere below `folder`.
fn check_are_plain(folder: &Path, files: &[PathBuf]) -> Result<()> {
    let above = files.iter().flat_map(|file| file.ancestors().skip(1));
    let subfolders: BTreeSet<&Path> = above.filter(|path| path.starts_with(folder)).collect();
    let refusal = subfolders.into_iter().find_map(foreign::folder);
    refusal.map_or(Ok(()), Err)
}
