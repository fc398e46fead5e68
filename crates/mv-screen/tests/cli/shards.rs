use crate::harness::*;

const FINAL: [&str; 6] = [".tsv", ".csv.gz", ".parquet", ".json", ".rnk", "_mqc.json"];

fn assert_merge_equals_one_run(folder: &Folder, arguments: &str, shards: u32, ending: &str) {
    let (has_sets, outputs) = (
        arguments.contains("--sets"),
        |stem: &str, endings: &[&str]| {
            endings
                .iter()
                .map(|ending| format!(" -o {stem}{ending}"))
                .collect::<String>()
        },
    );
    let endings = if has_sets { &FINAL[..4] } else { &FINAL[..] };
    let per_class = |name: &str| {
        if has_sets {
            String::new()
        } else {
            format!(" --per-class {name}")
        }
    };
    folder.attempt("rm -f part*");
    folder.ok(&format!(
        "run {arguments}{}{}",
        outputs("whole", endings),
        per_class("whole-classes.tsv")
    ));
    for shard in 1..=shards {
        folder.ok(&format!(
            "run {arguments} --shard {shard}-of-{shards} -o part{shard}.{ending}{}",
            per_class(&format!("part{shard}-classes.parquet"))
        ));
    }
    folder.ok(&format!(
        "merge $(ls -r part*) --threads 3{}{}",
        outputs("merged", endings),
        per_class("merged-classes.tsv")
    ));
    for ending in endings.iter().chain((!has_sets).then_some(&"-classes.tsv")) {
        assert!(
            folder.bytes(&format!("whole{ending}")) == folder.bytes(&format!("merged{ending}")),
            "{arguments}: {ending}"
        );
    }
}

#[test]
fn merging_gives_the_bytes_of_one_run_for_every_reader() {
    let folder = Folder::new();
    for matrix in [
        "clean.tsv",
        "pandas-index.parquet",
        "labelled.arrow",
        "labelled-zstd.parquet",
        "tenx",
        "current-gzip.h5ad",
        "current-gzip.h5ad --layer csc",
    ] {
        assert_merge_equals_one_run(
            &folder,
            &format!("data/{matrix} --samples data/sheet.tsv --label label --exclude zeros"),
            3,
            "parquet",
        );
    }
    // More shards than features.
    assert_merge_equals_one_run(
        &folder,
        "data/clean.tsv --samples data/sheet.tsv --label label --features G1",
        3,
        "json",
    );
}

#[test]
fn merging_keeps_every_option() {
    let folder = Folder::with(&[(
        "s.gmt",
        "one\tfirst\tshift_1\tnull_30\tlost\ntwo\t\tnull_31\nthree\t\tgone\n",
    )]);
    folder.ok("simulate -n 40 -p 90 --classes 3 --zeros 0.4 -o a.csv");
    folder.ok("simulate --model example3 -n 40 -p 20 -o genotypes.csv");
    for (arguments, ending) in [
        (
            "a.csv --label label --ci 0.9 --top 7 --rank-by statistic --adjust \
             qvalue,by --pvalue asymptotic",
            "json",
        ),
        (
            "a.csv --label label --ci 0.9 --pvalue permutation --permutations 300",
            "parquet",
        ),
        (
            "a.csv --label label --sets s.gmt --permutations 300",
            "parquet",
        ),
        ("genotypes.csv --trait trait", "parquet"),
    ] {
        assert_merge_equals_one_run(&folder, arguments, 2, ending);
    }
}

#[test]
fn a_shard_shows_nothing_that_could_be_taken_as_final() {
    let folder = Folder::new();
    folder
        .ok("run data/labelled.arrow --label label --shard 1/1 -o a.parquet")
        .says(&["not adjusted"]);
    let shard = mv_io::ResultFile::read(&folder.path("a.parquet")).unwrap();
    for column in ["rank", "padj", "significant"] {
        assert_eq!(shard.column(column, "").unwrap(), [""; 8]);
    }
}

#[test]
fn missing_repeated_and_mismatched_shards_are_refused() {
    let folder = Folder::new();
    folder.ok("simulate -n 20 -p 9 -o a.csv");
    let shard = |flags: &str, name: &str| {
        folder.ok(&format!("run a.csv --label label {flags} -o {name}.json"))
    };
    shard("--shard 1/2", "first");
    shard("--shard 2/2", "second");
    shard("--shard 2/3", "of-three");
    shard("--shard 2/2 --alpha 0.1", "other-level");
    shard("", "whole");
    folder.write(
        "later.json",
        folder
            .text("second.json")
            .replace("\"format_version\":3", "\"format_version\":4"),
    );
    folder.write("a.csv", folder.text("a.csv").replacen("0.", "1.", 1));
    shard("--shard 2/2", "other-values");
    for (second, reason) in [
        ("", "not given: '2'"),
        ("second.json first.json", "repeated"),
        ("of-three.json", "one of 3 shards"),
        ("other-level.json", "options alpha"),
        ("other-values.json", "other content"),
        ("later.json", "format version"),
        ("whole.json", "not a shard"),
    ] {
        folder.fails(&format!("merge first.json {second}"), 1, &[reason]);
    }
}

/// `released/` holds files that a released version wrote. They are never regenerated.
#[test]
fn files_of_format_1_still_open() {
    let folder = Folder::new();
    let merged = folder.ok("merge data/released/1-shard*");
    assert_eq!(merged.stdout, folder.text("data/released/1-result.tsv"));
    assert_eq!(
        folder
            .ok("power --pilot data/released/1-result.parquet --top 2")
            .rows()
            .len(),
        2
    );
}

#[test]
fn files_of_shard_format_2_still_open() {
    let folder = Folder::new();
    let merged =
        folder.ok("merge data/released/2-shard* --per-class classes.tsv --per-sample samples.tsv");
    assert_eq!(merged.stdout, folder.text("data/released/2-result.tsv"));
    assert_eq!(
        folder.text("classes.tsv"),
        folder.text("data/released/2-classes.tsv")
    );
    assert_eq!(
        folder.text("samples.tsv"),
        folder.text("data/released/2-samples.tsv")
    );
}

#[test]
fn files_of_shard_format_3_still_open() {
    let folder = Folder::new();
    folder.ok("merge data/released/3-shard* -o result.tsv --per-class classes.tsv -o report.html");
    for table in ["result.tsv", "classes.tsv"] {
        assert_eq!(
            folder.text(table),
            folder.text(&format!("data/released/3-{table}"))
        );
    }
    // The best feature has the index 6.
    assert!(folder.text("report.html").contains(r#""profiles":{"0 6""#));
}

#[test]
fn shards_of_format_2_with_plots_still_give_their_report() {
    let folder = Folder::new();
    folder.ok("merge data/released/2-plots-shard* -o result.tsv -o report.html");
    assert_eq!(
        folder.text("result.tsv"),
        folder.text("data/released/2-plots-result.tsv")
    );
    let report = folder.text("report.html");
    assert!(report.contains(r#""volcano":{"cloud""#) && report.contains(r#""profiles":{"0 1""#));
}

const SURVEYED: &str = "samples/sparse.tsv --samples samples/sparse.samples.tsv --label label";

#[test]
fn shards_with_a_survey_give_the_report_and_the_samples_of_one_run() {
    let folder = Folder::new();
    let files = "-o a.html -o a.tsv --per-sample s.tsv";
    let written = || ["a.html", "a.tsv", "s.tsv"].map(|name| folder.text(name));
    for flags in ["--normalize tmm --effects", "--effects --features '[135]$'"] {
        folder.ok(&format!("run {SURVEYED} {flags} {files}"));
        let expected = written();
        let shared = format!("{SURVEYED} {flags} --per-sample unused.tsv");
        folder.ok(&format!("survey {shared} -o survey.json"));
        for shard in 1..=2 {
            folder.ok(&format!(
                "run {shared} --survey survey.json --shard {shard}/2 -o part{shard}.parquet"
            ));
        }
        folder.ok(&format!("merge part* {files}"));
        assert!(written() == expected, "{flags}");
    }
}

#[test]
fn a_survey_of_anything_else_is_refused() {
    let matrix = "id,label,g,h\na,x,1,5\nb,x,2,6\nc,y,3,9\nd,y,4,7\n";
    let folder = Folder::with(&[("m.csv", matrix)]);
    folder.ok("survey m.csv --label label --normalize total -o survey.json");
    let run = "run m.csv --label label --survey survey.json --normalize";
    folder.ok(&format!("{run} total"));
    let refused = |method: &str, words: &str| {
        folder.fails(
            &format!("{run} {method}"),
            1,
            &["survey.json", words, "mv-screen survey"],
        );
    };
    refused("tmm", "other options");
    refused("total --features-in columns", "other options");
    folder.fails("survey m.csv --label label -o result.tsv", 2, &[".json"]);
    folder.write("m.csv", matrix.replace('9', "8"));
    refused("total", "other inputs");
    folder.write("m.csv", matrix);
    let survey = folder.text("survey.json");
    folder.write(
        "survey.json",
        survey.replace("\"features\":2", "\"features\":3"),
    );
    refused("total", "other inputs");
    folder.write("survey.json", &survey[..50]);
    refused("total", "no survey");
}
