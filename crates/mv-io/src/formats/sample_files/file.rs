//! One sample's file: which of its columns hold the features and the values.

use std::path::Path;

use crate::input::Input;
use crate::notes::listed;
use crate::rules::naming_column;
use crate::samples::{count_distinct, find_name, is_feature_heading, unknown_name};
use crate::table::layout::COUNT_COLUMNS;
use crate::table::text::{DecimalMarks, Delimiter, Lexer, NumberParser, Truncation, looks_numeric};
use crate::{Decimal, Error, Fault, Request, Result};

/// The lines that tell what the columns are.
const LINES_JUDGED: usize = 100;
/// The columns of STAR and of Bismark's coverage files, which have no header.
const STAR: [&str; 4] = ["gene", "unstranded", "forward", "reverse"];
const BISMARK: [&str; 6] = [
    "chromosome",
    "start",
    "end",
    "percent",
    "methylated",
    "unmethylated",
];
/// What other tools call the values that one would test.
const USUAL_COLUMNS: [&str; 4] = ["unstranded", "count", "counts", "read_count"];
/// featureCounts has the attributes that were asked for, and then the samples, after this column.
const LENGTH_COLUMN: usize = 5;

pub(super) struct Row {
    pub line: u64,
    pub id: String,
    /// The cell of the column that `feature_id` names.
    pub name: Option<String>,
    /// As text, since all files together tell the decimal mark.
    pub value: String,
}

pub(super) struct SampleFile {
    /// The heading of the values, if the file has others that could be meant.
    pub column: Option<String>,
    pub rows: Vec<Row>,
    /// Whether it lists only the sites that had reads.
    pub holds_sites: bool,
    pub marks: Option<DecimalMarks>,
    pub truncation: Truncation,
}

impl SampleFile {
    pub fn read(path: &Path, request: &Request) -> Result<Self> {
        request.cancel.check()?;
        let mut lexer = Lexer::new(Input::open(path)?)?;
        let delimiter = delimiter_of(&lexer.peek_lines(LINES_JUDGED)?);
        lexer.split_lines_at(delimiter);
        let mut head = Vec::new();
        while head.len() < LINES_JUDGED
            && let Some(line) = next_row(&mut lexer)?
        {
            head.push(line);
        }
        let (Some((_, first)), Some((_, last))) = (head.first(), head.last()) else {
            let remedy = "Check the step that wrote it.";
            return Err(Error::invalid(path, "this file holds no counts", remedy));
        };
        let holds_sites = head.iter().all(|(_, fields)| is_site(fields));
        let has_header = !holds_sites && is_header(first, request);
        let names: Vec<String> = match first.len() {
            _ if has_header => first.clone(),
            _ if holds_sites => BISMARK.map(String::from).into(),
            4 if first[0].starts_with("N_") => STAR.map(String::from).into(),
            width => crate::rules::numbered(width),
        };
        let column = value_column(&names, last, path, request)?;
        let naming = naming_column(&names, path, request)?;

        let (mut rows, mut head) = (Vec::new(), head.into_iter().skip(has_header.into()));
        while let Some((line, mut fields)) = head
            .next()
            .map_or_else(|| next_row(&mut lexer), |row| Ok(Some(row)))?
        {
            if fields.len() != names.len() {
                let (found, expected) = (fields.len(), names.len());
                let problem = format!("the row has {found} fields where the first has {expected}");
                return Err(lexer.error(line, problem, "Check that the file is not truncated."));
            }
            let is_unread_site =
                holds_sites && fields[4..] == ["0", "0"] && names[column] == "percent";
            let value = if is_unread_site {
                String::new()
            } else {
                fields[column].clone()
            };
            let name = naming
                .filter(|&column| column > 0)
                .map(|column| fields[column].clone());
            let id = match holds_sites {
                true => format!("{}:{}", fields[0], fields[1]),
                false => fields.swap_remove(0),
            };
            rows.push(Row {
                line,
                id,
                name,
                value,
            });
        }
        Ok(Self {
            column: (names.len() > 2 && !is_feature_counts(&names)).then(|| names[column].clone()),
            rows,
            holds_sites,
            marks: DecimalMarks::of(&lexer),
            truncation: lexer.truncation,
        })
    }
}

fn next_row(lexer: &mut Lexer) -> Result<Option<(u64, Vec<String>)>> {
    loop {
        match lexer.next_texts()? {
            Some((_, fields)) if fields[0].starts_with('#') => {}
            row => return Ok(row),
        }
    }
}

/// A comma may be a decimal mark, and ids may hold semicolons and spaces. So those two are the
/// delimiter only if they leave a distinct id and a number in the rows.
fn delimiter_of(lines: &[String]) -> Delimiter {
    let lines: Vec<&String> = lines.iter().filter(|line| !line.starts_with('#')).collect();
    let is_in_last = |byte: u8| {
        lines
            .last()
            .is_none_or(|line| line.as_bytes().contains(&byte))
    };
    let leaves_numbers = |delimiter: Delimiter| {
        let rows: Vec<Vec<String>> = lines
            .iter()
            .map(|line| delimiter.texts(line.as_bytes()))
            .collect();
        let ids: Vec<String> = rows.iter().map(|row| row[0].clone()).collect();
        let has_number =
            |row: &&Vec<String>| row[1..].iter().any(|cell| looks_numeric(cell.as_bytes()));
        2 * rows.iter().filter(has_number).count() >= rows.len()
            && count_distinct(&ids) == ids.len()
            && !ids.iter().any(|id| id.contains(','))
    };
    match Delimiter::Byte(b';') {
        _ if is_in_last(b'\t') => Delimiter::Byte(b'\t'),
        semicolon if leaves_numbers(semicolon) => semicolon,
        _ if is_in_last(b',') && !leaves_numbers(Delimiter::Blanks) => Delimiter::Byte(b','),
        _ => Delimiter::Blanks,
    }
}

/// A number with either decimal mark, NaN for a missing value, or `None` for a word.
fn number(cell: &str, request: &Request) -> Option<f64> {
    let parser = |decimal| NumberParser::new(decimal, &request.missing, None);
    let mut marks = [Decimal::Point, Decimal::Comma].into_iter();
    marks.find_map(|decimal| parser(decimal).number(cell.as_bytes()))
}

/// A header has no numbers after its first field, unless that says what the features are: a sample
/// may be called 101.
fn is_header(row: &[String], request: &Request) -> bool {
    let cells = row[1..].iter().filter(|cell| !cell.is_empty());
    let values: Vec<Option<f64>> = cells.map(|cell| number(cell, request)).collect();
    let has_number = values.iter().flatten().any(|value| !value.is_nan());
    is_feature_heading(&row[0]) || (!has_number && values.last().is_some_and(Option::is_none))
}

/// Whether a row has a place, a percentage, and the two counts of reads that give it.
fn is_site(row: &[String]) -> bool {
    let [_, start, end, percent, methylated, unmethylated] = row else {
        return false;
    };
    let whole =
        [start, end, methylated, unmethylated].map(|cell| cell.parse::<u32>().map(f64::from));
    let ([Ok(start), Ok(end), Ok(methylated), Ok(unmethylated)], Ok(percent)) =
        (whole, percent.replace(',', ".").parse::<f64>())
    else {
        return false;
    };
    let reads = methylated + unmethylated;
    start <= end && (reads == 0.0 || (100.0 * methylated / reads - percent).abs() <= 1.0)
}

fn is_feature_counts(names: &[String]) -> bool {
    names.len() > LENGTH_COLUMN + 1 && names[LENGTH_COLUMN] == "Length"
}

/// Which of the columns called `names` holds the values, going also by one `row`.
fn value_column(names: &[String], row: &[String], path: &Path, request: &Request) -> Result<usize> {
    if let Some(wanted) = &request.value {
        return find_name(names, wanted).ok_or_else(|| unknown_name(path, "column", wanted, names));
    }
    let of_sites = (names == BISMARK).then_some(&"percent");
    let mut usual = COUNT_COLUMNS.iter().chain(&USUAL_COLUMNS).chain(of_sites);
    if let Some(column) = usual.find_map(|name| find_name(names, name)) {
        return Ok(column);
    }
    let mut numeric: Vec<usize> = (1..names.len().min(row.len())).collect();
    numeric.retain(|&column| number(&row[column], request).is_some());
    if is_feature_counts(names) {
        // Samples are named after their files. An attribute, too, may be a number or NA.
        let is_sample = |column: usize| column + 1 == names.len() || names[column].contains('.');
        numeric = (LENGTH_COLUMN + 1..names.len())
            .filter(|&column| is_sample(column))
            .collect();
    }
    match numeric[..] {
        [column] => Ok(column),
        [] => {
            let remedy = "Keep only the files of the samples in the folder.";
            Err(Error::invalid(path, "this file holds no counts", remedy))
        }
        _ => {
            let names = listed(numeric.iter().map(|&column| &names[column]));
            let problem = format!("several columns could hold the values: {names}");
            let error = Error::invalid(path, problem, "Name one with `value`.");
            Err(error.because(Fault::Ambiguous("value")))
        }
    }
}
