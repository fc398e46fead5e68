//! A paragraph for a paper's methods, with the options that were used.

use crate::options::{Choice, NullChoice, OptionsRecord, Stage};
use crate::results::shortened;
use crate::{RankTest, Results};

pub(super) fn paragraph(results: &Results) -> String {
    let (run, options) = (&results.run, &results.run.options);
    let outcome = shortened(options.outcome.name());
    let test = format!(
        "We tested {} {} in {} samples for {} {outcome} with {}, using mv-screen {}.",
        results.features_tested(),
        options.subjects(),
        run.samples_used,
        match options.tests[0] {
            RankTest::Spread => "a spread that depends on",
            RankTest::Wilcoxon => "a shift that depends on",
            _ => "any dependence on",
        },
        name_of(options.tests[0], options),
        run.version
    );
    let further = options.tests[1..].iter().map(|&test| {
        let name = name_of(test, options);
        format!("We also ran {name}, and adjusted it on its own.")
    });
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
        "P-values {}, and were {adjustment}; {} were significant at {}{}.",
        null(options),
        results.features_within(options.alpha),
        options.alpha,
        if run.groups.is_empty() {
            ""
        } else {
            " in at least one group"
        }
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
        .chain(further)
        .chain(markers)
        .chain(inflation);
    sentences.collect::<Vec<_>>().join(" ")
}

fn name_of(test: RankTest, options: &OptionsRecord) -> &'static str {
    match test {
        RankTest::Wilcoxon if options.models_label() && options.covariates.is_empty() => {
            "van Elteren's or Friedman's rank test"
        }
        RankTest::Wilcoxon if options.models_label() => "a linear model on the ranks",
        _ => test.sentence(),
    }
}

fn null(options: &OptionsRecord) -> String {
    let is_wilcoxon = options.tests[0] == RankTest::Wilcoxon;
    match options.null_choice() {
        _ if is_wilcoxon && options.models_label() && !options.covariates.is_empty() => {
            "came from the F distribution".into()
        }
        _ if is_wilcoxon => {
            "came from the χ² distribution, corrected for ties and not for continuity".into()
        }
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
