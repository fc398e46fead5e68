//! VCF, streamed: the genotypes, or one field of numbers.

mod calls;
mod numbers;

use super::{Opened, Reader};
use crate::notes::{listed, quoted};
use crate::rules::{FeatureCounter, VARIANT_ANNOTATIONS};
use crate::samples::find_name;
use crate::table::Context;
use crate::table::text::{Chunk, Delimiter, Lexer, text_of};
use crate::{
    Axis, Block, Error, Fault, Feature, Float, Note, Pass, Request, Result, Samples, Scanned,
};

/// The fields before the samples, from CHROM to FORMAT.
const FIXED_FIELDS: usize = 9;
const CHUNK_BYTES: usize = 256 << 10;
/// A field that the header does not declare is sought in the lines of so many bytes.
const SEARCHED_BYTES: usize = 1 << 20;
/// The texts that come with each variant where the values count no allele.
const SITE_ANNOTATIONS: [&str; 4] = ["chromosome", "position", "alt", "ref"];

/// What is wrong with a line, and the remedy.
type Problem = (String, &'static str);

pub(super) fn starts_with(first_line: &str) -> bool {
    first_line.starts_with("##fileformat=VCF")
        || first_line.starts_with("#CHROM\tPOS\tID\tREF\tALT\tQUAL")
}

pub(super) fn open(mut lexer: Lexer, context: Context<'_>) -> Result<Opened<'static>> {
    let request = context.request.clone();
    let (ids, declared) = read_header(&mut lexer)?;
    let key = match request.value.as_deref() {
        Some(wanted) if !wanted.eq_ignore_ascii_case("GT") => {
            Some(find_key(&mut lexer, declared, wanted)?)
        }
        _ => None,
    };
    let format = key
        .as_ref()
        .map_or("VCF".into(), |key| format!("VCF, field {key}"));
    let annotations = match key.as_deref() {
        None | Some(numbers::DOSAGE) => VARIANT_ANNOTATIONS,
        Some(_) => SITE_ANNOTATIONS,
    };
    let (samples, holds_genotypes) = (Samples::new(ids.clone(), Vec::new()), key.is_none());
    let holds_dosages = key.as_deref() == Some(numbers::DOSAGE);
    let reader = Reader::Streamed(Box::new(move |pass| match key.as_deref() {
        Some(key) => scan(lexer, key, &request, pass, |line, values| {
            numbers::append_numbers(line, key, &ids, values)
        }),
        None => scan(lexer, "GT", &request, pass, |line, values| {
            calls::append_genotypes(line, &ids, values)
        }),
    }));
    Ok(Opened {
        feature_annotations: annotations.map(String::from).into(),
        holds_genotypes,
        holds_dosages,
        follows_value: true,
        ..Opened::new(format, Axis::Rows, samples, reader)
    })
}

/// The sample ids, and the keys that are declared for FORMAT.
fn read_header(lexer: &mut Lexer) -> Result<(Vec<String>, Vec<String>)> {
    lexer.split_lines_at(Delimiter::Byte(b'\t'));
    let mut keys = Vec::new();
    let (line, mut names) = loop {
        match lexer.next_texts()? {
            Some((_, fields)) if fields[0].starts_with("##") => {
                let declaration = fields[0].strip_prefix("##FORMAT=<ID=");
                keys.extend(
                    declaration.and_then(|text| text.split([',', '>']).next().map(String::from)),
                );
            }
            Some(header) => break header,
            None => return Err(Error::damaged(lexer.path(), "it ends inside its header")),
        }
    };
    if names[0] != "#CHROM" || names.len() <= FIXED_FIELDS {
        let remedy = "Give a VCF with genotypes: its line #CHROM names the samples after \
         FORMAT, with tabs between them.";
        return Err(lexer.error(line, "the header names no samples", remedy));
    }
    Ok((names.split_off(FIXED_FIELDS), keys))
}

/// The file's spelling of the key `wanted`, which is among the `known` or in the first lines.
fn find_key(lexer: &mut Lexer, mut known: Vec<String>, wanted: &str) -> Result<String> {
    for record in lexer.peek(usize::MAX, SEARCHED_BYTES)? {
        let format = fields(lexer.bytes(&record)).nth(FIXED_FIELDS - 1);
        for key in text_of(format.unwrap_or_default()).split(':') {
            if !known.iter().any(|other| other == key) {
                known.push(key.into());
            }
        }
    }
    if let Some(place) = find_name(&known, wanted) {
        return Ok(known.swap_remove(place));
    }
    let problem = format!("there is no FORMAT field called {}", quoted(wanted));
    let remedy = format!("Give `value` one of {}.", listed(&known));
    let wanted = wanted.into();
    Err(Error::invalid(lexer.path(), problem, remedy).because(Fault::UnknownName { wanted, known }))
}

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.trim_ascii_end().split(|&byte| byte == b'\t')
}

/// The place of `key` in the line's FORMAT, and the samples' entries. `None` if it has no FORMAT.
fn split_entries<'a>(line: &'a [u8], key: &str) -> Option<(Option<usize>, Option<&'a [u8]>)> {
    let mut parts = line
        .trim_ascii_end()
        .splitn(FIXED_FIELDS + 1, |&byte| byte == b'\t');
    let mut keys = parts.nth(FIXED_FIELDS - 1)?.split(|&byte| byte == b':');
    Some((keys.position(|own| own == key.as_bytes()), parts.next()))
}

fn ragged(line: &[u8], ids: &[String]) -> Problem {
    let (found, expected) = (fields(line).count(), FIXED_FIELDS + ids.len());
    let problem = format!("the row has {found} fields where the header has {expected}");
    (problem, "Check that the file is not truncated.")
}

/// Whether the line says that some samples match the reference for a whole stretch. On the lines
/// within that stretch, those samples would seem to have no call.
fn is_reference_block(line: &[u8]) -> bool {
    let is_unspecified = |allele: &[u8]| matches!(allele, b"<*>" | b"<NON_REF>" | b"<X>" | b".");
    let others = fields(line).nth(4).unwrap_or_default();
    if !others.split(|&byte| byte == b',').any(is_unspecified) {
        return false;
    }
    let mut info = fields(line)
        .nth(7)
        .unwrap_or_default()
        .split(|&byte| byte == b';');
    let has_end = is_unspecified(others) && info.any(|item| item.starts_with(b"END="));
    has_end || split_entries(line, "LEN").is_some_and(|found| found.0.is_some())
}

/// The variant that a line holds, if it is one that is read.
fn variant_in(line: &[u8], counter: &mut FeatureCounter, request: &Request) -> Option<Feature> {
    let mut texts = fields(line).map(|field| text_of(field).into_owned());
    let [chromosome, position, id, reference, others] =
        std::array::from_fn(|_| texts.next().unwrap_or_default());
    let name = if id == "." {
        format!("{chromosome}:{position}:{reference}:{others}")
    } else {
        id
    };
    let index = counter.admit(&name, request)?;
    request.shard.takes_turn(index).then(|| Feature {
        index,
        name,
        annotations: vec![chromosome, position, others, reference],
    })
}

/// `append` reads one line's values, which are those of the field `key`.
fn scan<T: Float>(
    mut lexer: Lexer,
    key: &str,
    request: &Request,
    pass: Pass<'_>,
    append: impl Fn(&[u8], &mut Vec<T>) -> Result<(), Problem> + Sync,
) -> Result<Scanned> {
    let (path, mut counter) = (lexer.path().to_owned(), FeatureCounter::default());
    let (mut first_block, mut variants, mut lacking) = (None, 0u64, 0u64);
    // A block bears on other lines, so it counts even if it is not selected itself.
    let admit = |text: &[u8], line| {
        if first_block.is_some() || is_reference_block(text) {
            first_block.get_or_insert(line);
            return None;
        }
        let found = split_entries(text, key);
        variants += 1;
        lacking += u64::from(found.is_some_and(|found| found.0.is_none()));
        variant_in(text, &mut counter, request)
    };
    let parse = |values: &mut Vec<T>, chunk: &Chunk, features| {
        values.clear();
        for record in &chunk.records {
            append(chunk.bytes(record), values).map_err(|(problem, remedy)| {
                Error::invalid(&path, problem, remedy).at(format!("line {}", record.line))
            })?;
        }
        pass.hand_over(Block::dense(features, values))
    };
    lexer.for_each_chunk(
        request.piece_bytes(CHUNK_BYTES),
        pass.cancel(),
        admit,
        parse,
    )?;
    if let Some(line) = first_block {
        let problem = "this is a reference block of a gVCF, which cannot be read";
        let remedy = "Call the samples jointly first, as GATK's GenotypeGVCFs and GLnexus do.";
        return Err(lexer.error(line, problem, remedy));
    }
    if key == "GT" && lacking > 0 && lacking == variants {
        let remedy = "Call the genotypes, or name another field, as `value=DS` does the dosages.";
        return Err(Error::invalid(
            &path,
            "the variants have no GT field",
            remedy,
        ));
    }
    let mut scanned = counter.scanned();
    if lacking > 0 {
        scanned.notes.push(Note::Warning(format!(
            "variants without the field {} have only missing values ({lacking})",
            quoted(key)
        )));
    }
    Ok(scanned)
}
