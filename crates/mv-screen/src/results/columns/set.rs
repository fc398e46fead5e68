//! Which columns a table has, and in which order.

use mv_core::Adjustment;

use crate::RankTest;
use crate::options::Choice;
use crate::results::family::adjusted_tests;
use crate::results::row::{
    Domain, Effect, Features, Interval, Members, OwnClass, RowColumn, Spread, VolcanoPoint,
};
use crate::results::{RunRecord, TableKind};

/// Where a column's values come from.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Origin {
    Row(RowColumn),
    Group,
    Rank,
    /// The p-value of the test in this place.
    PValue(usize),
    /// −log10 of the first p-value.
    LogPValue,
    /// The adjusted p-values in this place of [`adjusted_tests`].
    Adjusted(usize),
    Significant,
    Annotation(usize),
}

/// A column in a table.
#[derive(Debug, Clone)]
pub(crate) struct TableColumn {
    pub name: String,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub meaning: &'static str,
    pub domain: Domain,
    pub origin: Origin,
}

impl From<RowColumn> for TableColumn {
    fn from(column: RowColumn) -> Self {
        let origin = Origin::Row(column);
        Self::new(column.name, column.domain, origin, column.meaning)
    }
}

impl TableColumn {
    fn new(name: &str, domain: Domain, origin: Origin, meaning: &'static str) -> Self {
        Self {
            name: name.into(),
            meaning,
            domain,
            origin,
        }
    }
}

/// All that the columns of a run's tables depend on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ColumnSet<'a> {
    pub tests: &'a [RankTest],
    pub adjustments: &'a [Adjustment],
    pub annotations: &'a [String],
    /// With `Any`, it has the columns of every kind.
    pub features: Features,
    pub has_groups: bool,
    pub has_effects: bool,
    pub has_spread: bool,
    pub has_intervals: bool,
    pub has_members: bool,
    pub has_volcano_points: bool,
    /// Whether it has what the report plots beside the spread.
    pub is_shard: bool,
}

impl<'a> ColumnSet<'a> {
    /// Every column that a table can have, apart from those named for a test, an adjustment or an
    /// annotation.
    #[cfg(any(test, feature = "cli"))]
    pub const WIDEST: ColumnSet<'static> = ColumnSet {
        tests: &[RankTest::Mv],
        adjustments: &[Adjustment::Bh],
        annotations: &[],
        features: Features::Any,
        has_groups: true,
        has_effects: true,
        has_spread: true,
        has_intervals: true,
        has_members: true,
        has_volcano_points: true,
        is_shard: true,
    };

    /// The columns that every table has.
    #[cfg(feature = "cli")]
    pub const NARROWEST: ColumnSet<'static> = ColumnSet {
        has_groups: false,
        has_effects: false,
        has_spread: false,
        has_intervals: false,
        has_members: false,
        has_volcano_points: false,
        ..Self::WIDEST
    };

    pub fn of(run: &'a RunRecord, is_shard: bool, has_volcano_points: bool) -> Self {
        let options = &run.options;
        Self {
            tests: &options.tests,
            adjustments: &options.adjustments,
            annotations: &run.annotations,
            features: match run.input.genotypes {
                true => Features::Genotypes,
                false => Features::Measurements,
            },
            has_groups: options.by.is_some(),
            has_effects: options.effects,
            has_spread: options.tests_spread(),
            has_intervals: options.confidence.is_some(),
            has_members: options.sets.is_some(),
            has_volcano_points,
            is_shard,
        }
    }

    pub fn columns(&self, table: TableKind) -> Vec<TableColumn> {
        let mut columns = self.own_columns(table);
        columns.extend(self.annotation_columns());
        columns
    }

    fn own_columns(&self, table: TableKind) -> Vec<TableColumn> {
        use RowColumn as C;
        let meaning = "The group that was screened on its own.";
        let group = TableColumn::new("by", Domain::Category, Origin::Group, meaning);
        let meaning = "The row's place, from 1. A shard has none.";
        let rank = TableColumn::new("rank", Domain::Count, Origin::Rank, meaning);
        let (counts, levels) = OwnClass::COLUMNS.split_at(2);
        let (spread, plotted) = Spread::COLUMNS.split_at(2);
        let runs = if table == TableKind::PerClass {
            vec![
                self.declared(true, &[C::CLASS]),
                vec![rank],
                self.declared(true, &[C::FEATURE, C::INDEX, C::N]),
                self.declared(true, &[counts, &[C::AUC], levels].concat()),
                self.test_columns(),
                self.declared(true, &[C::METHOD, C::STATUS]),
                self.declared(self.has_effects, Effect::COLUMNS),
                self.declared(self.has_spread, spread),
                self.declared(self.has_spread && self.is_shard, &plotted[..1]),
            ]
        } else {
            vec![
                vec![rank],
                self.declared(true, &[C::FEATURE, C::INDEX, C::N, C::CLASSES]),
                self.test_columns(),
                self.declared(true, &[C::TOP_CLASS, C::AUC, C::METHOD, C::STATUS]),
                self.declared(self.has_effects, Effect::COLUMNS),
                self.declared(self.has_spread, spread),
                self.declared(self.has_intervals, Interval::COLUMNS),
                self.declared(self.has_members, Members::COLUMNS),
                self.declared(self.has_volcano_points, VolcanoPoint::COLUMNS),
                self.declared(self.has_spread && self.is_shard, plotted),
            ]
        };
        let mut columns = Vec::from_iter(self.has_groups.then_some(group));
        for column in runs.into_iter().flatten() {
            // The effect shares `nonzero` with a class's own columns, and `contrast` with the spread.
            if columns.iter().all(|earlier| earlier.name != column.name) {
                columns.push(column);
            }
        }
        columns
    }

    /// Those of `columns` that suit the features, if they are wanted at all.
    fn declared(&self, are_wanted: bool, columns: &[RowColumn]) -> Vec<TableColumn> {
        let suits = |column: &&RowColumn| {
            column.features == self.features
                || [column.features, self.features].contains(&Features::Any)
        };
        let columns = columns.iter().filter(|_| are_wanted).filter(suits);
        columns.map(|&column| column.into()).collect()
    }

    fn test_columns(&self) -> Vec<TableColumn> {
        use Domain::{Flag, NotNegative, Share};
        let p_value =
            |name: &str, test| TableColumn::new(name, Share, Origin::PValue(test), "The p-value.");
        let adjusted = |name: &str, place| {
            TableColumn::new(
                name,
                Share,
                Origin::Adjusted(place),
                "The adjusted p-value.",
            )
        };
        let mut columns = self.declared(true, &[RowColumn::MV, RowColumn::STATISTIC]);
        let meaning = "Its −log10, which stays finite where the p-value underflows.";
        columns.extend([
            p_value("pvalue", 0),
            TableColumn::new("neg_log10_pvalue", NotNegative, Origin::LogPValue, meaning),
        ]);
        let mut further = Vec::new();
        let pairs = adjusted_tests(self.tests.len(), self.adjustments);
        for (place, (test, adjustment)) in pairs.into_iter().enumerate() {
            match (place, test) {
                (0, _) => columns.push(adjusted("padj", place)),
                (_, 0) => columns.push(adjusted(&format!("padj_{}", adjustment.name()), place)),
                _ => further.extend([
                    p_value(&format!("pvalue_{}", self.tests[test].name()), test),
                    adjusted(&format!("padj_{}", self.tests[test].name()), place),
                ]),
            }
        }
        let meaning = "Whether padj is at most alpha.";
        let significant = TableColumn::new("significant", Flag, Origin::Significant, meaning);
        [columns, vec![significant], further].concat()
    }

    /// The columns for the input's annotations, renamed where a name is empty or taken.
    fn annotation_columns(&self) -> Vec<TableColumn> {
        // Releases have kept the names of these parts free in every run, so that must stay. Any
        // other part takes its names only in a run that has it.
        let reserving = Self {
            features: Features::Any,
            has_intervals: true,
            has_members: true,
            has_volcano_points: true,
            is_shard: true,
            ..*self
        };
        let tables = [TableKind::Results, TableKind::PerClass];
        let own = tables.map(|table| reserving.own_columns(table)).concat();
        let mut columns: Vec<TableColumn> = Vec::new();
        for (place, name) in self.annotations.iter().enumerate() {
            let name = if name.is_empty() { "annotation" } else { name };
            let numbered = (2..).map(|number| format!("input_{name}_{number}"));
            let mut spellings = [name.into(), format!("input_{name}")]
                .into_iter()
                .chain(numbered);
            let is_free = |name: &String| {
                let mut taken = own.iter().chain(&columns);
                let is_reserved = ["padj_", "plot_log2fc_"]
                    .iter()
                    .any(|it| name.starts_with(it));
                !is_reserved && taken.all(|column| column.name != *name)
            };
            let (origin, meaning) = (Origin::Annotation(place), "An annotation of the input.");
            let free = spellings.find(is_free);
            columns.extend(free.map(|name| TableColumn::new(&name, Domain::Text, origin, meaning)));
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(set: ColumnSet<'_>) -> String {
        let columns = set.columns(TableKind::Results);
        let names: Vec<String> = columns.into_iter().map(|column| column.name).collect();
        names.join(" ")
    }

    #[test]
    fn each_further_test_adds_its_p_value_and_the_first_adjustment() {
        let names = names(ColumnSet {
            tests: &[RankTest::Mv, RankTest::Any],
            adjustments: &[Adjustment::Bh, Adjustment::Holm],
            ..ColumnSet::WIDEST
        });
        let tests = "pvalue neg_log10_pvalue padj padj_holm significant pvalue_any padj_any";
        assert!(names.contains(tests), "{names}");
    }

    #[test]
    fn annotations_give_way_to_the_names_that_a_run_takes() {
        let annotations = ["size", "mean", "", "", "padj_x"].map(String::from);
        let ending = |has_effects| {
            let set = ColumnSet {
                annotations: &annotations,
                has_effects,
                ..ColumnSet::WIDEST
            };
            names(set)
                .split_once("plot_wilcoxon ")
                .unwrap()
                .1
                .to_owned()
        };
        let expected = "input_size mean annotation input_annotation input_padj_x";
        assert_eq!(ending(false), expected);
        assert_eq!(ending(true), expected.replace("mean", "input_mean"));
    }
}
