//! The closing summary, for the terminal and the report.

use std::collections::BTreeMap;

use crate::Results;
use crate::results::RunRecord;

impl Results {
    /// What was read and found, as (topic, sentence).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let RunRecord {
            input,
            options,
            classes,
            samples_used,
            ..
        } = &self.run;
        let printable = |text: &str| -> String {
            text.chars()
                .take(100)
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect()
        };
        let name = if input.name == "-" {
            "standard input".into()
        } else {
            printable(&input.name)
        };
        let mut lines = vec![(
            "Read",
            format!(
                "{name} as {}: {} samples, {} features in {}",
                input.format, input.samples, input.features, input.features_in
            ),
        )];

        let mut sizes: Vec<String> = classes
            .iter()
            .take(40)
            .map(|class| format!("{} {}", printable(&class.name), class.size))
            .collect();
        sizes.extend(
            (classes.len() > sizes.len()).then(|| format!("and {} more", classes.len() - 40)),
        );
        let within = options.strata.as_ref().map_or_else(String::new, |strata| {
            format!(", within strata of {}", printable(strata))
        });
        let outcome = format!(
            "{}, {samples_used} samples{within}",
            printable(options.outcome())
        );
        lines.push(if classes.is_empty() {
            ("Trait", outcome)
        } else {
            ("Classes", format!("{outcome}: {}", sizes.join(", ")))
        });

        let (methods, statuses) = self.counts();
        let list = |counts: BTreeMap<&str, usize>| {
            counts
                .iter()
                .map(|(name, count)| format!("{count} {name}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let samples = (input.samples > *samples_used)
            .then(|| format!("{} of the samples", input.samples - samples_used));
        let features = (!statuses.is_empty()).then(|| {
            format!(
                "{} that cannot be tested: {}",
                options.subjects(),
                list(statuses)
            )
        });
        let left_out: Vec<String> = samples.into_iter().chain(features).collect();
        lines.push((
            "Left out",
            if left_out.is_empty() {
                "nothing".into()
            } else {
                left_out.join("; ")
            },
        ));
        lines.push((
            "Tested",
            format!(
                "{} {}{}{}",
                self.tested(),
                options.subjects(),
                if methods.is_empty() {
                    ""
                } else {
                    "; p-values: "
                },
                list(methods)
            ),
        ));
        lines.push(match &self.shard {
            Some(shard) => (
                "Shard",
                format!(
                    "{} of {}, not adjusted; `mv-screen merge` makes the result",
                    shard.number, shard.count
                ),
            ),
            None => (
                "Found",
                format!(
                    "{} significant at {} ({})",
                    self.significant(),
                    options.alpha,
                    options.adjustment().name()
                ),
            ),
        });
        lines
    }

    /// Rows by method, and untested rows by status.
    fn counts(&self) -> (BTreeMap<&'static str, usize>, BTreeMap<&'static str, usize>) {
        let (mut methods, mut statuses) = (BTreeMap::new(), BTreeMap::new());
        for row in &self.ranked.rows {
            match row.tested {
                Some(tested) => *methods.entry(tested.method.name()).or_default() += 1,
                None => *statuses.entry(row.status.name()).or_default() += 1,
            }
        }
        (methods, statuses)
    }
}
