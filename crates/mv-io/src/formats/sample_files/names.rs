//! What the samples are called, going by the paths of their files.

use std::path::PathBuf;

use crate::samples::count_distinct;
use crate::table::Context;

/// The shortest names, unless the sheets know more of the samples by longer ones: they may list the
/// files or the folders, and an ending that all share may be a part of the names.
pub(super) fn of_samples(files: &[PathBuf], context: Context<'_>) -> Vec<String> {
    let paths = without_shared_folders(files);
    let part = |from_end: usize| {
        let part = |path: &String| {
            path.rsplit('/')
                .nth(from_end)
                .unwrap_or_default()
                .to_owned()
        };
        paths.iter().map(part).collect::<Vec<String>>()
    };
    let mut namings = shortenings(paths.clone());
    if paths.iter().any(|path| path.contains('/')) {
        let others = shortenings(part(0)).into_iter().chain([part(1)]);
        namings.extend(others.filter(|names| count_distinct(names) == names.len()));
    }
    let found = |names: &Vec<String>| -> usize {
        let pairings = context
            .sheets_with_ids()
            .map(|sheet| sheet.pair(names, true).1);
        let clear = pairings.filter(|pairing| !pairing.is_ambiguous());
        clear.map(|pairing| pairing.found()).sum()
    };
    // Of equals the last wins.
    namings
        .into_iter()
        .rev()
        .max_by_key(found)
        .unwrap_or_default()
}

fn without_shared_folders(files: &[PathBuf]) -> Vec<String> {
    let mut paths: Vec<String> = files
        .iter()
        .map(|file| file.to_string_lossy().into())
        .collect();
    while let Some(start) = paths[0].find('/').map(|at| paths[0][..=at].to_owned())
        && paths.iter().all(|path| path.starts_with(&start))
    {
        paths
            .iter_mut()
            .for_each(|path| _ = path.drain(..start.len()));
    }
    paths
}

/// The `names` without all the endings that they share, then with one more at a time.
fn shortenings(names: Vec<String>) -> Vec<Vec<String>> {
    let unpacked = |name: &String| name.trim_end_matches(".gz").trim_end_matches(".zst").into();
    let mut shorter: Vec<String> = names.iter().map(unpacked).collect();
    let mut all = vec![names, shorter.clone()];
    while let Some(end) = shorter[0]
        .rfind(['.', '/'])
        .map(|at| shorter[0][at..].to_owned())
        && shorter
            .iter()
            .all(|name| name.len() > end.len() && name.ends_with(&end))
    {
        shorter
            .iter_mut()
            .for_each(|name| name.truncate(name.len() - end.len()));
        all.push(shorter.clone());
    }
    let bare = |name: &String| {
        let stem = name.strip_suffix("ReadsPerGene");
        stem.map_or(name.as_str(), |stem| stem.trim_end_matches(['_', '.', '/']))
            .into()
    };
    all.push(shorter.iter().map(bare).collect());
    all.dedup();
    all.reverse();
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_named_by_what_their_paths_do_not_share() {
        for paths in [
            ["run/salmon/a/quant.sf", "run/salmon/b/quant.sf.gz"],
            ["star/a_ReadsPerGene.out.tab", "star/b_ReadsPerGene.out.tab"],
            ["a.counts.txt", "b.counts.txt"],
        ] {
            let paths = without_shared_folders(&paths.map(PathBuf::from));
            assert_eq!(shortenings(paths)[0], ["a", "b"]);
        }
    }
}
