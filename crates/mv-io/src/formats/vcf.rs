//! VCF, streamed. A genotype is the count of alleles other than the reference, out of two.

use super::{Opened, Reader};
use crate::notes::quoted;
use crate::rules::{FeatureCounter, VARIANT_ANNOTATIONS};
use crate::table::Context;
use crate::table::text::{Chunk, Delimiter, Lexer, text_of};
use crate::{Axis, Block, Error, Feature, Pass, Request, Result, Samples, Scanned};

/// The fields before the samples, from CHROM to FORMAT.
const FIXED_FIELDS: usize = 9;
const CHUNK_BYTES: usize = 256 << 10;

pub(super) fn starts_with(first_line: &str) -> bool {
    first_line.starts_with("##fileformat=VCF")
        || first_line.starts_with("#CHROM\tPOS\tID\tREF\tALT\tQUAL")
}

pub(super) fn open(mut lexer: Lexer, context: Context<'_>) -> Result<Opened<'static>> {
    lexer.split_lines_at(Delimiter::Byte(b'\t'));
    let (line, mut names) = loop {
        match lexer.next_texts()? {
            Some((_, fields)) if fields[0].starts_with("##") => {}
            Some(header) => break header,
            None => return Err(Error::damaged(lexer.path(), "it ends inside its header")),
        }
    };
    if names[0] != "#CHROM" || names.len() <= FIXED_FIELDS {
        let remedy = "Give a VCF with genotypes: its line #CHROM names the samples after \
         FORMAT, with tabs between them.";
        return Err(lexer.error(line, "the header names no samples", remedy));
    }
    let ids = names.split_off(FIXED_FIELDS);
    let (samples, request) = (
        Samples::new(ids.clone(), Vec::new()),
        context.request.clone(),
    );
    let reader = Reader::Streamed(Box::new(move |pass| scan(lexer, &ids, &request, pass)));
    Ok(Opened {
        feature_annotations: VARIANT_ANNOTATIONS.map(String::from).into(),
        holds_genotypes: true,
        ..Opened::new("VCF", Axis::Rows, samples, reader)
    })
}

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.trim_ascii_end().split(|&byte| byte == b'\t')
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

fn scan(mut lexer: Lexer, ids: &[String], request: &Request, pass: Pass<'_>) -> Result<Scanned> {
    let (path, mut counter) = (lexer.path().to_owned(), FeatureCounter::default());
    let admit = |line: &[u8], _| variant_in(line, &mut counter, request);
    let parse = |values: &mut Vec<f32>, chunk: &Chunk, features| {
        values.clear();
        for record in &chunk.records {
            append_genotypes(chunk.bytes(record), ids, values).map_err(|(problem, remedy)| {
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
    Ok(counter.scanned())
}

/// Appends one genotype for each sample of a line. On failure gives the problem and its remedy.
fn append_genotypes(
    line: &[u8],
    ids: &[String],
    values: &mut Vec<f32>,
) -> Result<(), (String, &'static str)> {
    let ragged = || {
        let problem = format!(
            "the row has {} fields where the header has {}",
            fields(line).count(),
            FIXED_FIELDS + ids.len()
        );
        (problem, "Check that the file is not truncated.")
    };
    let mut parts = line
        .trim_ascii_end()
        .splitn(FIXED_FIELDS + 1, |&byte| byte == b'\t');
    let format = parts.nth(FIXED_FIELDS - 1).ok_or_else(ragged)?;
    let mut rest = parts.next();
    let Some(place) = format
        .split(|&byte| byte == b':')
        .position(|key| key == b"GT")
    else {
        return Err((
            "the variant has no GT field".into(),
            "Call the genotypes, or write the dosages as a table with bcftools query.",
        ));
    };
    for id in ids {
        let text = rest.ok_or_else(ragged)?;
        let usual = usual_genotype(text).filter(|_| place == 0);
        let end = match text.get(3) {
            Some(b'\t') if usual.is_some() => Some(3),
            _ => memchr::memchr(b'\t', text),
        };
        rest = end.map(|end| &text[end + 1..]);
        if let Some(genotype) = usual {
            values.push(genotype);
            continue;
        }
        // The fields at the end of a sample's entry may be dropped.
        let call = text[..end.unwrap_or(text.len())]
            .split(|&byte| byte == b':')
            .nth(place)
            .unwrap_or(b".");
        let no_call = || {
            (
                format!(
                    "{} of sample {} is not a genotype",
                    quoted(&text_of(call)),
                    quoted(id)
                ),
                "Write it as in 0/1, 1|1 or ./.",
            )
        };
        values.push(genotype(call).ok_or_else(no_call)?);
    }
    rest.map_or(Ok(()), |_| Err(ragged()))
}

/// The call at the start of `text`, if it is of two alleles with one digit each, as nearly all are.
#[inline]
fn usual_genotype(text: &[u8]) -> Option<f32> {
    let [
        first @ b'0'..=b'9',
        b'/' | b'|',
        second @ b'0'..=b'9',
        b'\t' | b':',
        ..,
    ] = *text
    else {
        return None;
    };
    Some(f32::from(
        u8::from(first != b'0') + u8::from(second != b'0'),
    ))
}

/// As in PLINK, a haploid call counts twice. One with any allele missing is NaN.
fn genotype(call: &[u8]) -> Option<f32> {
    let is_separator = |byte: &u8| *byte == b'/' || *byte == b'|';
    // From VCF 4.4 on the first allele may have its phase too.
    let call = if call.first().is_some_and(is_separator) {
        &call[1..]
    } else {
        call
    };
    let (mut alleles, mut others) = (0.0, 0.0);
    for allele in call.split(is_separator) {
        alleles += 1.0;
        others += match allele {
            b"." => f32::NAN,
            b"0" => 0.0,
            [b'1'..=b'9', more @ ..] if more.iter().all(u8::is_ascii_digit) => 1.0,
            _ => return None,
        };
    }
    Some(2.0 * others / alleles)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_reading_of_a_call_agrees_with_the_full_one() {
        let bytes = *b"0129./|:\tx";
        let mut quick = 0;
        for number in 0..10_000 {
            let text = [1, 10, 100, 1000].map(|unit| bytes[number / unit % 10]);
            if let Some(found) = usual_genotype(&text) {
                let call = text.split(|byte| b":\t".contains(byte)).next().unwrap();
                assert_eq!(Some(found), genotype(call));
                quick += 1;
            }
        }
        assert_eq!(quick, 64);
    }
}
