//! A digest by which `merge` tells whether shards come from the same input.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use mv_io::{GeneSet, Outline};
use xxhash_rust::xxh3::Xxh3;

use crate::prepare::Prepared;
use crate::{Error, Options, Result};

/// A file of up to this many windows is read whole; a larger one at this many places,
/// since a shard should read little beyond its share.
const WINDOWS: u64 = 1024;
const WINDOW_BYTES: u64 = 64 << 10;

pub(crate) fn check_is_file(path: &Path) -> Result<()> {
    if path == Path::new("-")
        || path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    {
        return Err(Error::Usage(
            "`shard` needs the matrix as a file, not a pipe: merge must know that all \
             shards read the same"
                .into(),
        ));
    }
    Ok(())
}

pub(crate) fn of(
    options: &Options,
    outline: &Outline,
    prepared: &Prepared<'_>,
    sets: &[GeneSet],
) -> Result<String> {
    let mut digest = Xxh3::new();
    add_files(&mut digest, options, outline)?;
    // The sets may have come through a pipe.
    for set in sets {
        for text in [&set.name, &set.description]
            .into_iter()
            .chain(&set.members)
        {
            digest.update(text.as_bytes());
            digest.update(b"\t");
        }
        digest.update(b"\n");
    }
    add_annotations(&mut digest, options, outline);
    for group in &prepared.groups.list {
        group
            .members
            .iter()
            .for_each(|sample| digest.update(&sample.to_le_bytes()));
    }
    Ok(format!("{:032x}", digest.digest128()))
}

pub(super) fn add_files(
    digest: &mut Xxh3,
    options: &Options,
    outline: &Outline,
) -> Result<(), mv_io::Error> {
    for path in [&options.input.path]
        .into_iter()
        .chain(&outline.companions)
        .chain(&options.annotations)
        .filter(|path| path.is_file())
    {
        add_file(digest, path).map_err(|source| mv_io::Error::Read {
            path: path.clone(),
            source,
        })?;
    }
    Ok(())
}

/// Which samples are chosen, summed and compared follows from the annotations that are asked for.
pub(super) fn add_annotations(digest: &mut Xxh3, options: &Options, outline: &Outline) {
    for name in options.request().annotations {
        let Ok(annotation) = outline.samples.annotation(&name) else {
            continue;
        };
        for value in &annotation.values {
            digest.update(value.as_deref().unwrap_or_default().as_bytes());
            digest.update(&[0]);
        }
    }
}

fn add_file(digest: &mut Xxh3, path: &Path) -> std::io::Result<()> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    digest.update(&length.to_le_bytes());
    let (windows, mut window) = (
        length.div_ceil(WINDOW_BYTES).min(WINDOWS),
        vec![0; length.min(WINDOW_BYTES) as usize],
    );
    for place in 0..windows {
        let offset = u128::from(length - window.len() as u64) * u128::from(place)
            / u128::from((windows - 1).max(1));
        file.read_exact_at(&mut window, offset as u64)?;
        digest.update(&window);
    }
    Ok(())
}
