//! Studies as they come: names from a table, transcripts, visits, factors, and a way on.

use crate::harness::{CELLS, COUNTS, Folder, cells, is_near, rows};

const TRANSCRIPTS: &str = "id,a1,a2,a3,b1,b2,b3
ENST01.1,1,2,3,40,50,60
ENST02.4,5,5,5,5,5,6
ENST03.2,0.5,1,1.5,100,200,NA
ENST04.1,9,8,7,3,2,1
spike,1,1,1,1,1,2
";
const GENES: &str = "gene_id,transcript,symbol,exons
G1,ENST01,TP53,3
G2,ENST02,ACTB,4
G1,ENST03,TP53,5
G3,ENST04,,6
";
const SHEET: &str = "sample,y,factor\na1,a,1\na2,a,2\na3,a,4\nb1,b,1\nb2,b,2\nb3,b,0.5\n";
const RUN: &str = "run m.csv --samples s.csv --label y";

fn transcripts() -> Folder {
    Folder::with(&[("m.csv", TRANSCRIPTS), ("s.csv", SHEET), ("g.csv", GENES)])
}

#[test]
fn a_table_names_the_features_in_the_results_and_the_ranked_list() {
    let folder = transcripts();
    let done = folder.ok(&format!("{RUN} --annotations g.csv -o - -o a.rnk"));
    assert_eq!(done.row("ENST03.2").text("symbol"), "TP53");
    assert_eq!(
        done.says(&["1 of the 5", "'spike'"])
            .row("spike")
            .text("gene_id"),
        ""
    );
    let mut names: Vec<String> = cells(&folder.text("a.rnk"))
        .into_iter()
        .map(|mut it| it.remove(0))
        .collect();
    names.sort();
    assert_eq!(names, ["ACTB", "ENST04.1", "TP53", "spike"]);

    folder.fails(
        &format!("{RUN} --annotations s.csv"),
        1,
        &["s.csv", "'ENST01.1'"],
    );
    folder.fails(
        &format!("{RUN} --annotations g.csv -o g.csv"),
        1,
        &["overwrite"],
    );
}

#[test]
fn transcripts_are_summed_into_genes() {
    let folder = transcripts();
    folder.write(
        "bare.tsv",
        "ENST01\tG1\nENST02\tG2\nENST03\tG1\nENST04\tG3\n",
    );
    let expected = "feature\ta1\ta2\ta3\tb1\tb2\tb3\nG1\t1.5\t3\t4.5\t140\t250\t\n\
        G2\t5\t5\t5\t5\t5\t6\nG3\t9\t8\t7\t3\t2\t1\n";
    for flags in ["bare.tsv --sum-features 2", "g.csv --sum-features gene_id"] {
        let done = folder.ok(&format!("{RUN} --annotations {flags} --prepared p.tsv"));
        done.says(&["4 features were summed into 3", "'spike'"]);
        assert_eq!(folder.text("p.tsv"), expected);
    }
    let flags = "--annotations g.csv --sum-features gene_id";
    let done = folder.ok(&format!(
        "{RUN} {flags} --exclude ENST03 --features G1 --effects"
    ));
    assert_eq!(
        (done.rows().len(), done.row("G1").number("mean")),
        (1, 50.0)
    );
    assert_eq!(done.row("G1").text("symbol"), "TP53");
    assert!(
        !folder
            .ok(&format!("{RUN} {flags}"))
            .stdout
            .contains("exons")
    );
    folder.fails(&format!("{RUN} {flags} --scale log2"), 1, &["logarithms"]);
    folder.fails(
        &format!("{RUN} --annotations g.csv --sum-features gene"),
        1,
        &["'gene_id'"],
    );
}

#[test]
fn sums_of_features_are_the_same_in_little_memory_and_in_shards() {
    let folder = Folder::new();
    for (matrix, label) in [(COUNTS, "condition"), (CELLS, "cell_type")] {
        let genes = folder.ok(&format!("run {matrix} --label {label}")).rows();
        let line = |row: &crate::harness::Row| {
            format!("{},F{}\n", row.text("feature"), row.number("index") % 17.0)
        };
        folder.write(
            "f.csv",
            "id,family\n".to_owned() + &genes.iter().map(line).collect::<String>(),
        );
        folder.is_reproducible(&format!(
            "{matrix} --label {label} --annotations f.csv --sum-features family --normalize total"
        ));
    }
}

#[test]
fn sets_find_members_in_any_annotation_and_tell_of_another_letter_case() {
    let folder = transcripts();
    folder.write(
        "g.csv",
        "id,target,chr\nENST01,A /// B,X\nENST02,C,X\nENST04,Actb,1\n",
    );
    folder.write("s.gmt", "one\t\tB\tC\tX\tACTB\n");
    let done = folder.ok(&format!("{RUN} --annotations g.csv --sets s.gmt"));
    assert_eq!(done.row("one").text("members_not_found"), "X;ACTB");
    done.says(&["1 of them in another letter case"]);
}

#[test]
fn given_size_factors_divide_as_they_stand() {
    let folder = transcripts();
    folder.ok(&format!(
        "{RUN} --size-factors factor --prepared p.tsv --per-sample f.tsv"
    ));
    assert_eq!(
        cells(&folder.text("p.tsv"))[1].join(" "),
        "ENST01.1 1 1 0.75 40 25 120"
    );
    assert_eq!(rows(&folder.text("f.tsv"))[2].number("size_factor"), 4.0);
    folder.write("s.csv", SHEET.replace("a,2", "a,NA"));
    folder.fails(
        &format!("{RUN} --size-factors factor"),
        1,
        &["s.csv", "'a2'"],
    );
    folder.fails(
        &format!("{RUN} --size-factors factor --normalize tmm"),
        2,
        &["give one"],
    );
}

/// 120 subjects of one class each, with one to nine visits and proportions of three species.
fn visits() -> Folder {
    let mut table = "sample,subject,y,g,h,k\n".to_owned();
    for subject in 0..120 {
        for visit in 0..=subject % 9 {
            let g = (subject % 2 * 20 + subject % 13 + visit) as f64 / 100.0;
            let h = if visit == 1 {
                "NA".into()
            } else {
                (0.5 - g).to_string()
            };
            table += &format!(
                "v{subject}_{visit},s{subject},{},{g},{h},0.5\n",
                ["a", "b"][subject % 2]
            );
        }
    }
    Folder::with(&[("m.csv", &table)])
}

#[test]
fn visits_are_averaged_over_the_values_that_are_present() {
    let folder = visits();
    let done = folder.ok("run m.csv --label y --average subject --prepared p.tsv");
    done.says(&["samples in 120 means by subject"]);
    assert_eq!(done.row("k").text("status"), "constant");
    let means = rows(&folder.text("p.tsv"));
    assert!(is_near(means[0].number("s2"), 0.03) && is_near(means[1].number("s1"), 0.29));
    assert_eq!(means[0].number("s0"), 0.0);
    folder.is_reproducible("m.csv --label y --average subject --effects");
}

#[test]
fn each_flag_that_a_message_advises_works_on_its_input() {
    let (visits, transcripts) = (visits(), transcripts());
    transcripts.write(
        "logs.csv",
        "id,a1,a2,a3,b1,b2,b3\ng,-1.5,1,2,3,4,5\nh,1,2.5,3,1,2,2\n",
    );
    let by_subject = "run m.csv --label y";
    let logs = "run logs.csv --samples s.csv --label y";
    let cases = [
        (&visits, by_subject, "--blocks subject", "--average subject"),
        (
            &visits,
            by_subject,
            "--blocks subject",
            "--pseudobulk subject",
        ),
        (
            &visits,
            by_subject,
            "--covariates subject",
            "--average subject",
        ),
        (
            &visits,
            by_subject,
            "--pseudobulk subject --scale log2",
            "--average subject --scale log2",
        ),
        (&transcripts, RUN, "", "--prepared p.tsv"),
        (&transcripts, RUN, "--normalize thin", "--normalize tmm"),
        (&transcripts, RUN, "--normalize thin", "--normalize total"),
        (
            &transcripts,
            RUN,
            "--sum-features gene_id",
            "--annotations g.csv --sum-features gene_id",
        ),
        (&transcripts, logs, "--normalize tmm", "--normalize median"),
        (&transcripts, logs, "--effects", "--scale log2"),
    ];
    for (folder, run, tried, advised) in cases {
        let flag = advised.split(' ').next().unwrap();
        folder
            .attempt(&format!("mv-screen {run} {tried}"))
            .says(&[flag]);
        folder.ok(&format!("{run} {advised}"));
    }
}

#[test]
fn the_prepared_matrix_gives_the_same_screen_in_every_format() {
    let folder = Folder::new();
    let flags = "--label condition --where sex=F";
    let statistics = |done: crate::harness::Done| -> Vec<String> {
        done.rows()
            .iter()
            .map(|row| [row.text("feature"), row.text("statistic")].join(" "))
            .collect()
    };
    for name in ["p.tsv", "p.csv.gz", "p.parquet"] {
        let first = folder.ok(&format!(
            "run {COUNTS} {flags} --normalize tmm --memory 1M --prepared {name}"
        ));
        let again = folder.ok(&format!(
            "run {name} --samples samples/counts.samples.tsv {flags} --effects"
        ));
        assert_eq!(statistics(first), statistics(again), "{name}");
    }
    folder.fails(
        &format!("run {COUNTS} {flags} --prepared p.json"),
        2,
        &[".parquet"],
    );
}

#[test]
fn sums_pass_over_missing_names_and_keep_what_their_members_agree_on() {
    let rows: String = (1..=6).map(|it| format!("t{it},1,2,{it},9\n")).collect();
    let about =
        "id,gene,symbol\nt1,G1,A\nt2,G1,\nt3,-,\nt4,N/A,\nt5,G1,A\nt5,G2,B\nt6,G2,B /// C\n";
    let folder = Folder::with(&[
        ("m.csv", &format!("id,a,b,c,d\n{rows}")),
        ("s.csv", "sample,y\na,x\nb,x\nc,z\nd,z\n"),
        ("g.csv", about),
    ]);
    let run = "run m.csv --samples s.csv --label y --annotations g.csv --sum-features gene";
    let done = folder.ok(&format!("{run} -o - -o r.rnk"));
    done.says(&["several values of 'gene'", "'G1;G2'"]);
    assert_eq!((done.rows().len(), done.row("G1").text("symbol")), (3, "A"));
    assert!(
        folder
            .text("r.rnk")
            .lines()
            .any(|line| line.starts_with("B\t"))
    );
}

#[test]
fn several_means_of_a_subject_in_one_class_bring_a_warning() {
    let line = |it: usize| {
        format!(
            "v{it},s{},{},{},{it}\n",
            it / 2,
            ["x", "y"][it / 6],
            ["am", "pm"][it % 2]
        )
    };
    let lines: String = (0..12).map(line).collect();
    let folder = Folder::with(&[("m.csv", &format!("visit,subject,arm,time,g\n{lines}"))]);
    let run = |pools: &str| folder.ok(&format!("run m.csv --label arm --average {pools}"));
    run("subject,time").says(&["12 means are tested as independent", "6 replicates"]);
    run("subject").does_not_say("as independent");
}

#[test]
fn tumours_and_normal_tissue_under_one_patients_row_bring_a_warning() {
    let matrix =
        "gene,TCGA-AA-0001-01A,TCGA-AA-0002-01A,TCGA-AA-0003-11A,TCGA-AA-0004-01A\ng,1,2,3,4\n";
    let sheet = "id,y\nTCGA-AA-0001,a\nTCGA-AA-0002,a\nTCGA-AA-0003,b\nTCGA-AA-0004,b\n";
    let folder = Folder::with(&[("m.csv", matrix), ("s.csv", sheet)]);
    let run = "run m.csv --samples s.csv --label y";
    folder
        .ok(run)
        .says(&["warning: samples of the types '01', '11'"]);
    folder.write("m.csv", matrix.replace("11A", "01A"));
    folder.ok(run).does_not_say("of the types");
}
