use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_mv-screen");

pub fn fixture(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A scratch folder in which commands run; `data/` in it is the fixtures, and `samples/` the
/// samples.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        std::os::unix::fs::symlink(fixture(""), folder.path().join("data")).unwrap();
        let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/../../data/samples");
        std::os::unix::fs::symlink(samples, folder.path().join("samples")).unwrap();
        Self(folder)
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files
            .iter()
            .for_each(|(name, content)| folder.write(name, content));
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .path("")
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.retain(|name| name != "samples");
        names.sort();
        names
    }

    /// Asserts that `run ARGUMENTS` gives the same bytes on other threads, in little memory, and
    /// from shards with and without a survey.
    pub fn is_reproducible(&self, arguments: &str) {
        let tables = "-o a.json --per-class a.tsv";
        let written = || [self.text("a.json"), self.text("a.tsv")];
        self.ok(&format!("run {arguments} --threads 1 {tables}"));
        let expected = written();
        self.ok(&format!("run {arguments} --threads 5 --memory 1M {tables}"));
        assert!(
            written() == expected,
            "threads or memory change {arguments}"
        );
        self.ok(&format!(
            "survey {arguments} --per-class unused.tsv -o survey.json"
        ));
        for survey in ["", "--survey survey.json"] {
            for shard in 1..=3 {
                let files = format!("-o part{shard}.json --per-class part{shard}.parquet");
                self.ok(&format!(
                    "run {arguments} {survey} --shard {shard}/3 {files}"
                ));
            }
            self.ok(&format!("merge part* {tables}"));
            assert!(written() == expected, "shards change {arguments} {survey}");
        }
    }

    /// A shell command in which `mv-screen` is the binary under test.
    pub fn shell(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        command
            .args(["-c", line])
            .env("PATH", path)
            .current_dir(self.path(""))
            .stdin(Stdio::null());
        command
    }

    pub fn attempt(&self, line: &str) -> Done {
        let Output {
            status,
            stdout,
            stderr,
        } = self.shell(line).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Done {
            line: line.into(),
            status: status.code(),
            stdout: text(&stdout),
            stderr: text(&stderr),
        }
    }

    /// `mv-screen ARGUMENTS`, which must succeed.
    pub fn ok(&self, arguments: &str) -> Done {
        let done = self.attempt(&format!("mv-screen {arguments}"));
        assert_eq!(done.status, Some(0), "{done:#?}");
        done
    }

    /// `mv-screen ARGUMENTS`, which must exit with `status` and say each of `words`.
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let done = self.attempt(&format!("mv-screen {arguments}"));
        assert_eq!(
            (done.status, done.stdout.as_str()),
            (Some(status), ""),
            "{done:#?}"
        );
        done.says(words);
    }
}

#[derive(Debug)]
pub struct Done {
    pub line: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

pub fn rows(table: &str) -> Vec<Row> {
    let mut lines = table.lines().map(|line| line.split('\t').map(String::from));
    let names = lines.next().unwrap();
    lines
        .map(|cells| Row(names.clone().zip(cells).collect()))
        .collect()
}

impl Done {
    pub fn says(&self, words: &[&str]) -> &Self {
        words.iter().for_each(|word| {
            assert!(
                self.stderr.contains(word),
                "{}\nshould say {word:?}, but said:\n{}",
                self.line,
                self.stderr
            )
        });
        self
    }

    pub fn does_not_say(&self, word: &str) -> &Self {
        assert!(
            !self.stderr.contains(word),
            "{} said:\n{}",
            self.line,
            self.stderr
        );
        self
    }

    pub fn rows(&self) -> Vec<Row> {
        rows(&self.stdout)
    }

    pub fn row(&self, feature: &str) -> Row {
        self.rows()
            .into_iter()
            .find(|row| row.text("feature") == feature)
            .unwrap()
    }

    /// The fixed columns, without the input's annotations.
    pub fn results(&self) -> Vec<String> {
        self.stdout
            .lines()
            .map(|line| line.split('\t').take(15).collect::<Vec<_>>().join("\t"))
            .collect()
    }
}

/// A TSV as rows of cells.
pub fn cells(table: &str) -> Vec<Vec<String>> {
    table
        .lines()
        .map(|line| line.split('\t').map(String::from).collect())
        .collect()
}

pub fn joined(rows: &[Vec<String>], delimiter: &str) -> String {
    rows.iter().map(|row| row.join(delimiter) + "\n").collect()
}

pub fn transposed(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    (0..rows[0].len())
        .map(|column| rows.iter().map(|row| row[column].clone()).collect())
        .collect()
}

/// The result that every form of the fixtures' matrix must give.
pub fn clean_results(folder: &Folder) -> Vec<String> {
    folder
        .ok("run data/clean.tsv --samples data/sheet.tsv --label label")
        .results()
}

/// Writes a TSV whose first column is text, and whose others are numbers, as Parquet.
pub fn write_parquet(folder: &Folder, name: &str, table: &str) {
    use mv_io::{Cell, Field, Kind, Table};
    let cells = &cells(table);
    let field = |column: usize| match column {
        0 => Field::new(&cells[0][0], Kind::Text, |row| {
            Cell::Text(&cells[row + 1][0])
        }),
        _ => Field::new(&cells[0][column], Kind::Number, move |row| {
            Cell::Number(cells[row + 1][column].parse().unwrap())
        }),
    };
    let table = Table {
        rows: cells.len() - 1,
        fields: (0..cells[0].len()).map(field).collect(),
    };
    let mut file = std::fs::File::create(folder.path(name)).unwrap();
    table.write_parquet(&mut file, &Default::default()).unwrap();
}

pub const COUNTS: &str = "samples/counts.tsv --samples samples/counts.samples.tsv";
pub const CELLS: &str = "samples/cells.h5ad";

pub fn is_near(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-12 * expected.abs().max(1.0)
}
