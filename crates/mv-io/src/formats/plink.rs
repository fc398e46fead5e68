//! PLINK's .bed with its .bim and .fam. A genotype is the count of the first allele, as in a .raw
//! file.

use std::path::{Path, PathBuf};

use crate::formats::{Opened, Reader};
use crate::input::{Input, Seekable};
use crate::parallel::{for_each_piece, stretches};
use crate::rules::{Selection, VARIANT_ANNOTATIONS};
use crate::table::Context;
use crate::table::text::{Chunk, Delimiter, Lexer};
use crate::{Annotation, Axis, Block, Cancel, Error, Note, Pass, Result, Samples, Scanned, listed};

const MAGIC_BYTES: u64 = 3;
const COMPANION_COLUMNS: usize = 6;
const CHUNK_BYTES: usize = 128 << 10;

/// The .bed that a .bim, a .fam or PLINK's bare prefix stands for.
pub(crate) fn bed_beside(path: &Path) -> Option<PathBuf> {
    let is_companion = path
        .extension()
        .is_some_and(|ending| ending == "bim" || ending == "fam");
    let bed = if is_companion {
        path.with_extension("bed")
    } else {
        path.with_added_extension("bed")
    };
    (bed.is_file() && (is_companion || !path.exists())).then_some(bed)
}

/// The file with this ending beside the .bed, which may be compressed too.
fn companion(stem: &Path, ending: &str) -> PathBuf {
    let plain = stem.with_extension(ending);
    let forms = [
        plain.clone(),
        plain.with_added_extension("gz"),
        plain.with_added_extension("zst"),
    ];
    forms
        .into_iter()
        .find(|path| path.exists())
        .unwrap_or(plain)
}

/// The six columns of a .bim or .fam, and any after them.
type Companion = ([Vec<String>; COMPANION_COLUMNS], Vec<Vec<String>>);

fn read_companion(path: &Path, cancel: &Cancel) -> Result<Companion> {
    if !path.exists() {
        return Err(Error::invalid(
            path,
            "this file is missing",
            "A .bed needs its .bim and .fam beside it, under the same name.",
        ));
    }
    let mut lexer = Lexer::new(Input::open(path)?)?;
    let first = lexer.peek(1, 0)?.pop();
    let width = first.map_or(0, |record| {
        Delimiter::Blanks.split(lexer.bytes(&record)).count()
    });
    let width = width.max(COMPANION_COLUMNS);
    let parse = |(): &mut (), chunk: &Chunk, _| columns_of(chunk, width, path);
    let mut parts = lexer.for_each_chunk(CHUNK_BYTES, cancel, |_, _| Some(()), parse)?;

    let rows = parts.iter().map(|columns| columns[0].len()).sum();
    let mut columns = (0..width).map(|column| {
        let mut cells = Vec::with_capacity(rows);
        for part in &mut parts {
            cells.append(&mut part[column]);
        }
        cells
    });
    let usual = std::array::from_fn(|_| columns.next().unwrap_or_default());
    Ok((usual, columns.collect()))
}

fn columns_of(chunk: &Chunk, width: usize, path: &Path) -> Result<Vec<Vec<String>>> {
    let mut columns: Vec<Vec<String>> = (0..width)
        .map(|_| Vec::with_capacity(chunk.records.len()))
        .collect();
    for record in &chunk.records {
        let mut fields = 0;
        for field in Delimiter::Blanks.split(chunk.bytes(record)) {
            if let Some(column) = columns.get_mut(fields) {
                column.push(field.text().into_owned());
            }
            fields += 1;
        }
        if fields != width {
            let problem = format!("the line has {fields} fields, not {width}");
            let error =
                Error::invalid(path, problem, "Write the file again with plink --make-bed.");
            return Err(error.at(format!("line {}", record.line)));
        }
    }
    Ok(columns)
}

fn read_fam(fam: &Path, cancel: &Cancel) -> Result<Samples> {
    let ([families, ids, _, _, sexes, phenotypes], further) = read_companion(fam, cancel)?;
    let further = (2..)
        .zip(further)
        .map(|(number, cells)| (format!("PHENO{number}"), cells));
    let annotations = [("SEX".into(), sexes), ("PHENOTYPE".into(), phenotypes)]
        .into_iter()
        .chain(further);
    let annotations =
        annotations.map(|(name, cells)| Annotation::new(&name, cells, fam).of_pedigree());
    let mut samples = Samples::new(ids, annotations.collect());
    samples.families = Some(families);
    Ok(samples)
}

/// The variants that count, and a note on the others: a negative position tells PLINK to skip one.
fn not_excluded(names: &[String], positions: &[String]) -> (Vec<usize>, Option<Note>) {
    let (excluded, kept): (Vec<usize>, Vec<usize>) =
        (0..names.len()).partition(|&variant| positions[variant].starts_with('-'));
    let note = (!excluded.is_empty()).then(|| {
        Note::Info(format!(
            "variants with a negative position are left out, as in PLINK ({}): {}",
            excluded.len(),
            listed(excluded.iter().map(|&variant| &names[variant]))
        ))
    });
    (kept, note)
}

pub(crate) fn open(input: Input, context: Context<'_>) -> Result<Opened<'static>> {
    if input.head[2] == 0 {
        return Err(Error::invalid(
            &input.path,
            "the .bed is in the old sample-major order",
            "Write it again with plink --make-bed.",
        ));
    }
    let stem = if input.compression.is_some() {
        input.path.with_extension("")
    } else {
        input.path.clone()
    };
    let (bim, fam) = (companion(&stem, "bim"), companion(&stem, "fam"));
    let ([chromosomes, names, _, positions, counted, other], further) =
        read_companion(&bim, &context.request.cancel)?;
    if !further.is_empty() {
        return Err(Error::invalid(
            &bim,
            format!("its lines have {} fields, not 6", 6 + further.len()),
            "Write the file again with plink --make-bed.",
        ));
    }
    let samples = read_fam(&fam, &context.request.cancel)?;
    let ids = &samples.ids;
    let bed = input.into_seekable()?;
    let expected = MAGIC_BYTES + names.len() as u64 * ids.len().div_ceil(4) as u64;
    if bed.bytes != expected {
        let problem = format!(
            "it has {} bytes, but {} variants of {} samples take {expected}",
            bed.bytes,
            names.len(),
            ids.len()
        );
        return Err(Error::invalid(
            &bed.path,
            problem,
            "Check that it is not truncated, and that the .bim and .fam belong to it.",
        ));
    }

    let count = samples.ids.len();
    let (kept, note) = not_excluded(&names, &positions);
    let annotations = vec![chromosomes, positions, counted, other];
    let selection = Selection::among(kept, names, annotations, context.request);
    let (upcoming, block_bytes) = (
        Some(selection.positions.len()),
        context.request.piece_bytes(512 << 10),
    );
    Ok(Opened {
        feature_annotations: VARIANT_ANNOTATIONS.map(String::from).into(),
        upcoming,
        companions: vec![bim, fam],
        holds_genotypes: true,
        notes: note.into_iter().collect(),
        ..Opened::new(
            "PLINK .bed",
            Axis::Rows,
            samples,
            Reader::InPlace(Box::new(move |pass| {
                scan(&bed, &selection, count, block_bytes, pass)
            })),
        )
    })
}

fn scan(
    bed: &Seekable,
    selection: &Selection,
    samples: usize,
    block_bytes: usize,
    pass: Pass<'_>,
) -> Result<Scanned> {
    const GENOTYPES: [f32; 4] = [2.0, f32::NAN, 1.0, 0.0];
    let by_byte: [[f32; 4]; 256] = std::array::from_fn(|byte| {
        std::array::from_fn(|sample| GENOTYPES[byte >> (2 * sample) & 3])
    });
    let (stride, variants) = (samples.div_ceil(4), block_bytes / (4 * samples));
    for_each_piece(
        pass.cancel(),
        stretches(selection.positions.len(), variants),
        |values: &mut Vec<f32>, slots| {
            values.resize(slots.len() * samples, 0.0);
            let mut variants = values.chunks_exact_mut(samples);
            for (near, span) in selection.neighbourhoods(slots.clone(), 2 * slots.len()) {
                let packed = bed.read(
                    MAGIC_BYTES + (span.start * stride) as u64,
                    span.len() * stride,
                )?;
                for (position, variant) in selection.positions[near].iter().zip(&mut variants) {
                    let bytes = &packed[(position - span.start) * stride..][..stride];
                    let (fours, rest) = variant.as_chunks_mut::<4>();
                    fours
                        .iter_mut()
                        .zip(bytes)
                        .for_each(|(four, &byte)| *four = by_byte[usize::from(byte)]);
                    rest.copy_from_slice(&by_byte[usize::from(bytes[stride - 1])][..rest.len()]);
                }
            }
            pass.hand_over(Block::dense(selection.features(slots), values))
        },
    )?;
    Ok(selection.scanned())
}
