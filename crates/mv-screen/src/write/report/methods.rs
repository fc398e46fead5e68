//! A paragraph for a paper's methods, with the options that were used.

use crate::results::{NullChoice, OptionsRecord, shortened};
use crate::{Normalize, Results, Scale};

fn named(names: &[String]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => {
            shortened(&format!("{} and {last}", others.join(", ")))
        }
        _ => shortened(&names.concat()),
    }
}

fn if_any(names: &[String], sentence: impl Fn(String) -> String) -> Option<String> {
    (!names.is_empty()).then(|| sentence(named(names)))
}

pub(super) fn paragraph(results: &Results) -> String {
    let (run, options) = (&results.run, &results.run.options);
    let outcome = shortened(options.outcome());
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
    let against = options
        .reference
        .as_deref()
        .map_or("the rest".into(), shortened);
    let markers = (!results.by_class.is_empty())
        .then(|| format!("Each class was also tested against {against}, and adjusted on its own."));
    let sentences = preparation(options)
        .chain([test])
        .chain(design(options))
        .chain([found])
        .chain(markers)
        .chain(inflation);
    sentences.collect::<Vec<_>>().join(" ")
}

fn preparation(options: &OptionsRecord) -> impl Iterator<Item = String> {
    let normalisation = |method: Normalize| match method {
        Normalize::Total => "Each sample was scaled by its total.",
        Normalize::Tmm => "Counts were normalised by the trimmed mean of M-values (TMM).",
        Normalize::MedianRatio => "Counts were normalised by the median of ratios.",
        Normalize::Thin => "Counts were thinned at random to a common depth.",
        Normalize::Median => "Each sample's median was subtracted.",
    };
    [
        options
            .layer
            .as_deref()
            .map(|layer| format!("Values were taken from the layer {}.", shortened(layer))),
        if_any(&options.r#where, |conditions| {
            format!("Samples with {conditions} were used.")
        }),
        if_any(&options.classes, |classes| {
            format!("The classes {classes} were compared.")
        }),
        (options.min_class_size > 1).then(|| {
            format!(
                "Classes of fewer than {} samples were left out.",
                options.min_class_size
            )
        }),
        options
            .features
            .as_deref()
            .map(|ids| format!("Only features matching {} were kept.", shortened(ids))),
        options
            .exclude
            .as_deref()
            .map(|ids| format!("Features matching {} were left out.", shortened(ids))),
        if_any(&options.missing, |tokens| {
            format!("Values of {tokens} were taken as missing.")
        }),
        options
            .fill_missing
            .map(|fill| format!("Missing values were set to {fill}.")),
        if_any(&options.pseudobulk, |donors| {
            format!("Cells were summed by {donors} within each class.")
        }),
        options.normalize.map(|method| normalisation(method).into()),
        options.min_detected.as_ref().map(|least| {
            format!("Features detected in fewer than {least} of the samples were left out.")
        }),
        options
            .min_mean
            .map(|least| format!("Features with a mean below {least} were left out.")),
    ]
    .into_iter()
    .flatten()
}

fn design(options: &OptionsRecord) -> impl Iterator<Item = String> {
    let change = |scale: Scale| match scale {
        Scale::Linear => "Fold changes are ratios of means.",
        Scale::Log2 => "Log2 fold changes are differences of mean log2 values.",
        Scale::Log1p => "Fold changes are ratios of back-transformed means of log1p values.",
    };
    [
        options
            .bins
            .as_ref()
            .map(|bins| format!("The label was cut at its quantiles (bins: {bins}).")),
        options.sets.as_deref().map(|file| {
            format!(
                "The index was averaged over the members of each set in {}.",
                shortened(file)
            )
        }),
        options.by.as_deref().map(|by| {
            format!(
                "Each value of {} was screened and adjusted on its own.",
                shortened(by)
            )
        }),
        options.strata.as_deref().map(|strata| {
            format!(
                "The statistic was summed over strata of {}.",
                shortened(strata)
            )
        }),
        if_any(&options.blocks, |blocks| {
            format!("Classes were compared within blocks of {blocks}.")
        }),
        if_any(&options.covariates, |covariates| {
            format!("The test allowed for {covariates}.")
        }),
        options.scale.map(|scale| change(scale).into()),
    ]
    .into_iter()
    .flatten()
}

fn null(options: &OptionsRecord) -> String {
    match options.pvalue {
        NullChoice::Auto => "are those of the permutation distribution given each feature's ties, \
         counted or approximated"
            .into(),
        NullChoice::Asymptotic => "came from the limiting distribution".into(),
        NullChoice::Normal => "came from the normal approximation".into(),
        NullChoice::Exact => "were exact".into(),
        NullChoice::Permutation => format!(
            "came from up to {} permutations (seed {})",
            options.permutations.unwrap_or(0),
            options.seed
        ),
    }
}
