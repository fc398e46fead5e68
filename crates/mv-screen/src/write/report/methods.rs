//! A paragraph for a paper's methods, with the options that were used.

use crate::Results;
use crate::options::{NullChoice, OptionsRecord, Stage};
use crate::results::shortened;

pub(super) fn paragraph(results: &Results) -> String {
    let (run, options) = (&results.run, &results.run.options);
    let outcome = shortened(options.outcome.name());
    let test = format!(
        "We tested {} {} in {} samples for any dependence on {outcome} with \
         the mean-variance rank test (Cui and Zhong, arXiv:1801.10559), using \
         mv-screen {}.",
        results.tested(),
        options.subjects(),
        run.samples_used,
        run.version
    );
    let adjustment = match options.adjustment().name() {
        "bh" => "adjusted by the Benjamini–Hochberg method",
        "by" => "adjusted by the Benjamini–Yekutieli method",
        "qvalue" => "turned into Storey's q-values",
        "bonferroni" => "adjusted by Bonferroni's method",
        "holm" => "adjusted by Holm's method",
        "hochberg" => "adjusted by Hochberg's method",
        _ => "not adjusted",
    };
    let found = format!(
        "P-values {}, and were {adjustment}; {} were significant at {}.",
        null(options),
        results.significant(),
        options.alpha
    );
    let inflation = run
        .inflation
        .map(|lambda| format!("The inflation factor λ was {lambda:.2}."));
    let is_adjusted = options.models_label() || options.strata.is_some();
    let balanced = (is_adjusted && options.scale.is_some()).then(|| {
        let how = match options.covariates.is_empty() {
            true => "compared within the same blocks or strata",
            false => "weighted to balance the covariates",
        };
        format!("The means behind a fold change were {how}.")
    });
    let ranked = (options.outcome.is_trait() && !options.covariates.is_empty())
        .then(|| "The trait was replaced by its ranks given the covariates.".to_string());
    let against = options
        .reference
        .as_deref()
        .map_or("the rest".into(), shortened);
    let markers = (!results.by_class.is_empty())
        .then(|| format!("Each class was also tested against {against}, and adjusted on its own."));
    let sentences = options
        .sentences(Stage::BeforeTest, shortened)
        .into_iter()
        .chain([test])
        .chain(options.sentences(Stage::AfterTest, shortened))
        .chain(ranked)
        .chain(balanced)
        .chain([found])
        .chain(markers)
        .chain(inflation);
    sentences.collect::<Vec<_>>().join(" ")
}

fn null(options: &OptionsRecord) -> String {
    match options.null_choice() {
        NullChoice::Auto => "are those of the permutation distribution given each feature's ties, \
         counted or approximated"
            .into(),
        NullChoice::Asymptotic => "came from the limiting distribution".into(),
        NullChoice::Normal => "came from the normal approximation".into(),
        NullChoice::Exact => "were exact".into(),
        NullChoice::Permutation => format!(
            "came from up to {} permutations (seed {})",
            options.permutations().unwrap_or(0),
            options.seed
        ),
    }
}
