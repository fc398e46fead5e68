//! Formats that are known but not read, and how to convert each.

use std::path::Path;

use crate::Error;

const VIA_ANNDATA: &str = "Convert it in Python: read it with anndata, and call write_h5ad.";

fn refusal(path: &Path, (what, remedy): (&str, &str)) -> Error {
    Error::invalid(
        path,
        format!("this is {what}, which cannot be read"),
        remedy,
    )
}

const MUDATA: (&str, &str) = (
    "a MuData file",
    "Write one modality as h5ad: mudata.read_h5mu(FILE)[\"rna\"].write_h5ad(...).",
);
const BIOM: (&str, &str) = ("a BIOM table", "Convert it with biom convert --to-tsv.");

/// The refusal for a file whose first bytes are those of a format that is not read.
pub(crate) fn file(path: &Path, head: &[u8]) -> Option<Error> {
    let known = match head {
        [0x6c, 0x1b, 2..=255, ..] => ("a PLINK 2 .pgen file", "Convert it with plink2 --make-bed."),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            ("bzip2", "Pipe it in: bzip2 -dc FILE | mv-screen run - ...")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            ("xz", "Pipe it in: xz -dc FILE | mv-screen run - ...")
        }
        [b'X', b'\n', 0, 0, ..]
        | [b'A', b'\n', b'2' | b'3', b'\n', ..]
        | [b'R', b'D', b'X' | b'A', _, b'\n', ..] => (
            "an R data file",
            "Screen it in R with the package mvscreen, or export the matrix with write.table.",
        ),
        [b'B', b'C', b'F', 2, ..] => (
            "BCF",
            "Pipe it in: bcftools view FILE | mv-screen run - ...",
        ),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => (
            "a NumPy array",
            "Write it with its names, by pandas' to_parquet.",
        ),
        [b'F', b'E', b'A', b'1', ..] if head.contains(&0) => (
            "a Feather 1 file",
            "Read it with pyarrow.feather or R's arrow, and write it again: they write Feather 2.",
        ),
        [b'P', b'A', b'R', b'E', ..] if head.contains(&0) => (
            "an encrypted Parquet file",
            "Read it with its key, and write it without encryption.",
        ),
        _ if is_bgen(head) => (
            "a BGEN file",
            "Read it with plink2, and write it with plink2 --make-bed; or, to keep the dosages, \
             export it as a VCF with the field DS.",
        ),
        _ if head.starts_with(b"MuData") && head.contains(&0) => MUDATA,
        _ if head.starts_with(b"MATLAB ") && head.contains(&0) => {
            ("a MATLAB file", "Export the matrix with writetable.")
        }
        _ if head.get(257..263) == Some(b"ustar\0") || head.get(257..265) == Some(b"ustar  \0") => {
            ("a tar archive", "Unpack it first.")
        }
        _ => text(&String::from_utf8_lossy(head))?,
    };
    Some(refusal(path, known))
}

/// The header has four counts and then `bgen`, for which older files have zeros.
fn is_bgen(head: &[u8]) -> bool {
    let counts: Vec<u32> = head
        .as_chunks()
        .0
        .iter()
        .take(5)
        .map(|bytes| u32::from_le_bytes(*bytes))
        .collect();
    let is_old = matches!(counts[..], [offset, 20, _, samples, 0] if offset >= 20 && samples > 0);
    is_old || (head.get(16..20) == Some(b"bgen") && head.contains(&0))
}

fn text(head: &str) -> Option<(&'static str, &'static str)> {
    let mut lines = head
        .trim_start_matches('\u{feff}')
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let first = lines.find(|line| !line.starts_with('%'))?;
    let is_entry = |word: &str| {
        word.split_once(':').is_some_and(|(index, value)| {
            index.parse::<u64>().is_ok() && value.parse::<f64>().is_ok()
        })
    };
    let mut words = first.split_whitespace();
    // Positions such as 1:10177 may name columns, but not after a number.
    let is_libsvm = words.next()?.parse::<f64>().is_ok() && words.next().is_some_and(is_entry);
    if first.to_lowercase().starts_with("@relation") {
        Some((
            "an ARFF file",
            "Convert it to CSV, with Weka's CSVSaver or scipy.io.arff and pandas.",
        ))
    } else if first.starts_with("^HEADER")
        || (first.starts_with("!Checksum") && head.contains("^HEADER"))
    {
        Some((
            "a SomaScan adat file",
            "Read it with SomaDataIO or somadata, and write it as CSV.",
        ))
    } else if first.starts_with("<Header>") && head.contains("<Sample_Attributes>") {
        Some((
            "a NanoString RCC file",
            "Export the counts of all samples as one table, with nSolver or the R package NACHO.",
        ))
    } else if first.starts_with('{') && head.contains("\":") {
        let is_biom = ["Biological Observation Matrix", "matrix_type", "biom"]
            .iter()
            .any(|word| head.contains(word));
        Some(if is_biom {
            BIOM
        } else {
            (
                "JSON, such as a BIOM table",
                "Write it as a table; for BIOM, with biom convert --to-tsv.",
            )
        })
    } else {
        is_libsvm.then_some((
            "a LIBSVM file",
            "Read it with scikit-learn's load_svmlight_file, and write it as h5ad \
         or Matrix Market.",
        ))
    }
}

/// The refusal for an HDF5 file whose top groups are those of a format that is not read.
pub(crate) fn hdf5(path: &Path, has: impl Fn(&str) -> bool) -> Option<Error> {
    let known = [
        (["mod", "obs"], MUDATA),
        (["matrix", "row_attrs"], ("a loom file", VIA_ANNDATA)),
        (["observation", "sample"], BIOM),
        (
            ["est_counts", "aux"],
            (
                "kallisto's abundance.h5",
                "Give the folder that holds each sample's abundance.tsv; kallisto h5dump writes \
                 that file.",
            ),
        ),
        (
            ["assays", "cell.names"],
            ("an h5Seurat file", "Convert it to h5ad with SeuratDisk."),
        ),
    ];
    known
        .into_iter()
        .find(|(names, _)| names.iter().all(|name| has(name)))
        .map(|(_, known)| refusal(path, known))
}

/// The refusal for a folder that is a store of a format that is not read.
pub(crate) fn folder(path: &Path) -> Option<Error> {
    let is_zarr = [".zgroup", ".zarray", "zarr.json"]
        .iter()
        .any(|name| path.join(name).is_file());
    if is_zarr {
        return Some(refusal(path, ("a Zarr store", VIA_ANNDATA)));
    }
    versioned_table(path)
}

/// The refusal for a folder of Arrow files.
pub(crate) fn arrow_parts(path: &Path) -> Error {
    let remedy = "Write it as Parquet, in Python: pyarrow.parquet.write_table(pyarrow.dataset.\
         dataset(FOLDER, format=\"arrow\", partitioning=\"hive\").to_table(), FILE).";
    refusal(path, ("a partitioned Arrow dataset", remedy))
}

/// The refusal for a folder that is a partition of a versioned table, or its folder of data.
pub(crate) fn table_around(path: &Path) -> Option<Error> {
    let is_part = |folder: &&Path| {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        name == "data" || name.contains('=')
    };
    let whole = path.canonicalize().ok()?;
    let mut parts = whole.ancestors().take_while(is_part);
    parts.find_map(|part| versioned_table(part.parent()?))
}

/// These tables keep the Parquet files of deleted and replaced rows. Only their log tells which
/// files count.
fn versioned_table(path: &Path) -> Option<Error> {
    let is_iceberg_log = |entry: std::fs::DirEntry| {
        let name = entry.file_name();
        name.to_string_lossy().contains(".metadata.json")
    };
    let mut metadata = path.join("metadata").read_dir().into_iter().flatten();
    let known = if path.join("_delta_log").is_dir() {
        (
            "a Delta table",
            "Write its current rows as one file, in Python: \
             deltalake.DeltaTable(FOLDER).to_pandas().to_parquet(FILE).",
        )
    } else if path.join(".hoodie").is_dir() {
        (
            "a Hudi table",
            "Write its current rows as plain Parquet, in Spark: \
             spark.read.format(\"hudi\").load(FOLDER).write.parquet(OTHER).",
        )
    } else if metadata.any(|entry| entry.is_ok_and(is_iceberg_log)) {
        (
            "an Iceberg table",
            "Write its current rows as one file: load the table with pyiceberg, and call \
             scan().to_pandas().to_parquet(FILE).",
        )
    } else {
        return None;
    };
    Some(refusal(path, known))
}
