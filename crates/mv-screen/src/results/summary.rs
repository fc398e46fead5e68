//! The closing summary, for the terminal and the report.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Results;
use super::row::RowStatus;
use crate::RankTest;
use crate::options::Choice;

/// Classes or groups that a line names.
const MOST_NAMED: usize = 40;

fn shown(text: &str) -> String {
    mv_io::printable(text, 100)
}

fn joined(parts: impl ExactSizeIterator<Item = String>) -> String {
    let more = parts.len().saturating_sub(MOST_NAMED);
    let rest = (more > 0).then(|| format!("and {more} more"));
    parts
        .take(MOST_NAMED)
        .chain(rest)
        .collect::<Vec<_>>()
        .join(", ")
}

fn counted(counts: &BTreeMap<&str, usize>) -> String {
    joined(counts.iter().map(|(name, count)| format!("{count} {name}")))
}

impl Results {
    /// What was read and found, as (topic, sentence).
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let outcome_topic = if self.run.classes.is_empty() {
            "Trait"
        } else {
            "Classes"
        };
        let lines = [
            ("Read", Some(self.what_was_read())),
            ("Chosen", self.what_was_chosen()),
            ("Prepared", self.how_it_was_prepared()),
            (outcome_topic, Some(self.the_design())),
            ("Left out", Some(self.what_was_left_out())),
            ("Tested", Some(self.what_was_tested())),
            ("Others", self.what_further_tests_found()),
            match &self.shard {
                Some(shard) => {
                    let part = format!("{} of {}", shard.number, shard.count);
                    (
                        "Shard",
                        Some(format!(
                            "{part}, not adjusted; `mv-screen merge` makes the result"
                        )),
                    )
                }
                None => ("Found", Some(self.what_was_found())),
            },
        ];
        lines
            .into_iter()
            .filter_map(|(topic, text)| Some((topic, text?)))
            .collect()
    }

    /// How many features have an adjusted p-value of at most `bound` in some group.
    pub(crate) fn features_within(&self, bound: f64) -> usize {
        let rows =
            (self.ranked.held().iter()).flat_map(|family| family.rows.iter().zip(family.padj()));
        let indices = rows.filter(|row| *row.1 <= bound).map(|row| row.0.index);
        indices.collect::<FxHashSet<u64>>().len()
    }

    /// How many features were tested, be it in one group or in several.
    pub(crate) fn features_tested(&self) -> usize {
        self.census.features_tested()
    }

    fn what_was_read(&self) -> String {
        let input = &self.run.input;
        let name = if input.name == "-" {
            "standard input".into()
        } else {
            shown(&input.name)
        };
        let mut text = format!(
            "{name} as {}: {} samples, {} features in {}",
            input.format, input.samples, input.features, input.features_in
        );
        if let Some(column) = input.id_column.as_ref().filter(|column| !column.is_empty()) {
            text += &format!("; ids from '{}'", shown(column));
        }
        if let Some(share) = self.run.missing_share {
            let percent = if share < 0.001 {
                "under 0.1".into()
            } else {
                format!("{:.1}", 100.0 * share)
            };
            text += &format!("; {percent}% of the values missing");
        }
        text
    }

    fn what_was_chosen(&self) -> Option<String> {
        let conditions = shown(&self.run.options.conditions_in_words());
        let (chosen, all) = (self.run.samples_chosen?, self.run.input.samples);
        Some(format!("{chosen} of {all} samples, where {conditions}"))
    }

    fn how_it_was_prepared(&self) -> Option<String> {
        let options = &self.run.options;
        let donors = shown(&options.pooled_by().join(", "));
        let [members, pooled] = options.pooling_words();
        let summed = self
            .run
            .summed
            .map(|[count, pools]| format!("{count} {members} in {pools} {pooled} by {donors}"));
        let normalised = options
            .normalize
            .map(|method| format!("normalised by {}", method.name()));
        let divided = options
            .size_factors
            .as_deref()
            .map(|it| format!("divided by {}", shown(it)));
        let steps: Vec<String> = summed
            .into_iter()
            .chain(normalised)
            .chain(divided)
            .collect();
        (!steps.is_empty()).then(|| steps.join("; "))
    }

    fn the_design(&self) -> String {
        let run = &self.run;
        let mut text = format!(
            "{}, {} samples",
            shown(run.options.outcome.name()),
            run.samples_used
        );
        if let Some(by) = &run.options.by {
            text += &format!(", in {} groups of {}", run.groups.len(), shown(by));
        }
        if let Some(strata) = &run.options.strata {
            text += &format!(", within strata of {}", shown(strata));
        }
        if !run.options.blocks.is_empty() {
            text += &format!(
                ", within blocks of {}",
                shown(&run.options.blocks.join(" and "))
            );
        }
        if !run.options.covariates.is_empty() {
            text += &format!(
                ", allowing for {}",
                shown(&run.options.covariates.join(", "))
            );
        }
        if !run.classes.is_empty() {
            let sizes = run
                .classes
                .iter()
                .map(|class| format!("{} {}", shown(&class.name), class.size));
            text += &format!(": {}", joined(sizes));
        }
        text
    }

    fn what_was_left_out(&self) -> String {
        let run = &self.run;
        let chosen = run.samples_chosen.unwrap_or(run.input.samples);
        let [members, pooled] = run.options.pooling_words();
        let losses = match run.summed {
            Some([cells, sums]) => vec![(chosen, cells, members), (sums, run.samples_used, pooled)],
            None => vec![(chosen, run.samples_used, "samples")],
        };
        let losses = losses
            .into_iter()
            .filter(|(before, after, _)| before > after);
        let mut parts: Vec<String> = losses
            .map(|(before, after, what)| format!("{} of the {what}", before - after))
            .collect();

        parts.extend(
            (run.input.columns_left_out > 0)
                .then(|| format!("{} of the columns", run.input.columns_left_out)),
        );
        let mut statuses = self.census.statuses();
        // With groups, a feature has a row in each.
        let subjects = match run.groups.is_empty() {
            true => run.options.subjects(),
            false => "rows",
        };
        parts.extend(
            statuses
                .remove(RowStatus::Filtered.name())
                .map(|count| format!("{count} {subjects} by the filter")),
        );
        if !statuses.is_empty() {
            parts.push(format!(
                "{subjects} that cannot be tested: {}",
                counted(&statuses)
            ));
        }
        if parts.is_empty() {
            "nothing".into()
        } else {
            parts.join("; ")
        }
    }

    fn what_was_tested(&self) -> String {
        let methods = self.census.methods();
        let mut text = format!("{} {}", self.features_tested(), self.run.options.subjects());
        if self.run.options.tests != [RankTest::Mv] {
            text += &format!(" with the test {}", self.run.options.tests[0].name());
        }
        if !self.run.groups.is_empty() {
            text += &format!(", {} tests in all groups", self.tested());
        }
        if !methods.is_empty() {
            text += &format!("; p-values: {}", counted(&methods));
        }
        if let Some(lambda) = self.run.inflation {
            text += &format!("; inflation λ = {lambda:.2}");
        }
        text
    }

    fn what_further_tests_found(&self) -> Option<String> {
        let options = &self.run.options;
        let found = |(place, test): (usize, &RankTest)| {
            let count: usize = self.census.significant(place).sum();
            format!("{count} significant with {}", test.name())
        };
        (options.tests.len() > 1 && self.shard.is_none())
            .then(|| joined(options.tests.iter().enumerate().skip(1).map(found)))
    }

    fn what_was_found(&self) -> String {
        let options = &self.run.options;
        let text = format!(
            "{} significant at {} ({})",
            self.significant(),
            options.alpha,
            options.adjustment().name()
        );
        if self.run.groups.is_empty() {
            return text;
        }
        let groups = self.run.groups.iter().zip(self.census.significant(0));
        let counts = groups.map(|(group, count)| format!("{} {count}", shown(&group.name)));
        format!("{text}: {}", joined(counts))
    }
}
