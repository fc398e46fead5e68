//! A shard's rows, read back from its columns.

use std::path::Path;
use std::sync::Arc;

use mv_core::{Method, PValue, Pattern};
use mv_io::ResultFile;

use crate::results::{
    Effect, Extra, NEAR_INDEPENDENCE, Row, RowStatus, RunRecord, Tested, VOLCANO_COLUMNS,
    VolcanoPoint, annotation_columns,
};
use crate::{Error, Result};

const UNCHANGED: &str = "Give the shard as its run wrote it.";

/// One row of a shard.
struct StoredRow<'a> {
    file: &'a ResultFile,
    path: &'a Path,
    row: usize,
}

impl StoredRow<'_> {
    fn text(&self, column: &str) -> Result<&str> {
        Ok(&self.file.column(column, UNCHANGED)?[self.row])
    }

    fn fault(&self, column: &str) -> Error {
        Error::invalid(
            self.path,
            format!(
                "row {} has no usable value in the column '{column}'",
                self.row + 1
            ),
            UNCHANGED,
        )
    }

    fn optional<T: std::str::FromStr>(&self, column: &str) -> Result<Option<T>> {
        Some(self.text(column)?)
            .filter(|text| !text.is_empty())
            .map(|text| text.parse().map_err(|_| self.fault(column)))
            .transpose()
    }

    fn get<T: std::str::FromStr>(&self, column: &str) -> Result<T> {
        self.optional(column)?.ok_or_else(|| self.fault(column))
    }

    fn tested(&self) -> Result<Option<Tested>> {
        let Some(statistic) = self.optional("statistic")? else {
            return Ok(None);
        };
        let name = self.text("method")?;
        let method = *Method::ALL
            .iter()
            .find(|method| method.name() == name)
            .ok_or_else(|| self.fault("method"))?;
        Ok(Some(Tested {
            mv: self.get("mv")?,
            statistic,
            p: PValue::from_parts(self.get("pvalue")?, self.get("neg_log10_pvalue")?),
            method,
        }))
    }

    fn group(&self, run: &RunRecord) -> Result<u32> {
        if run.options.by.is_none() {
            return Ok(0);
        }
        let name = self.text("by")?;
        let place = run.groups.iter().position(|group| group.name == name);
        place
            .map(|place| place as u32)
            .ok_or_else(|| self.fault("by"))
    }

    fn pattern(&self, column: &str) -> Result<Pattern> {
        let name = self.text(column)?;
        let pattern = Pattern::ALL.iter().find(|pattern| pattern.name() == name);
        pattern.copied().ok_or_else(|| self.fault(column))
    }

    fn volcano_point(&self) -> Result<Option<VolcanoPoint>> {
        let [linear, log2, log1p, pattern] = VOLCANO_COLUMNS;
        if self.text(pattern)?.is_empty() {
            return Ok(None);
        }
        Ok(Some(VolcanoPoint {
            log2fc: [self.get(linear)?, self.get(log2)?, self.get(log1p)?],
            pattern: self.pattern(pattern)?,
        }))
    }

    fn effect(&self, run: &RunRecord) -> Result<Option<Effect>> {
        if !run.options.effects || self.text("contrast")?.is_empty() {
            return Ok(None);
        }

        let mut effect = Effect {
            contrast: self.get("contrast")?,
            means: [self.get("mean")?, self.get("mean_ref")?],
            nonzero: None,
            log2fc: None,
            maf: None,
            pattern: self.pattern("pattern")?,
        };
        if run.input.genotypes {
            effect.maf = self.optional("maf")?;
        } else {
            effect.nonzero = Some([self.get("nonzero")?, self.get("nonzero_ref")?]);
            effect.log2fc = Some(self.get("log2fc")?);
        }
        Ok(Some(effect))
    }

    fn extra(&self, run: &RunRecord, is_per_class: bool, is_tested: bool) -> Result<Option<Extra>> {
        Ok(Some(if is_per_class {
            Extra::Class {
                size: self.get("size")?,
                share: self.optional("share")?,
                median: self.optional("median")?,
                nonzero: self.optional("nonzero")?,
            }
        } else if run.options.sets.is_some() {
            let not_found = self.text("members_not_found")?.into();
            Extra::Set {
                members: self.get("members")?,
                found: self.get("members_found")?,
                tested: self.get("members_tested")?,
                not_found,
            }
        } else if run.options.ci.is_some() && is_tested {
            let near_independence = self.text("ci_status")? == NEAR_INDEPENDENCE;
            Extra::Interval {
                standard_error: self.get("mv_se")?,
                low: self.get("mv_low")?,
                high: self.get("mv_high")?,
                near_independence,
            }
        } else {
            return Ok(None);
        }))
    }
}

pub(super) fn read_rows(
    file: &ResultFile,
    path: &Path,
    run: &RunRecord,
    is_per_class: bool,
) -> Result<Vec<Row>> {
    let annotations = annotation_columns(run);
    let has_volcano_points = file.column(VOLCANO_COLUMNS[0], UNCHANGED).is_ok();
    let read = |row: usize| {
        let stored = StoredRow { file, path, row };
        let (tested, status) = (stored.tested()?, stored.text("status")?);
        Ok(Row {
            index: stored.get("index")?,
            group: stored.group(run)?,
            effect: stored.effect(run)?.map(Box::new),
            volcano_point: if has_volcano_points {
                stored.volcano_point()?.map(Box::new)
            } else {
                None
            },
            name: stored.text("feature")?.into(),
            annotations: annotations
                .iter()
                .map(|column| stored.text(column).map(String::from))
                .collect::<Result<_>>()?,
            n: stored.get("n")?,
            classes: if is_per_class {
                0
            } else {
                stored.get("classes")?
            },
            status: RowStatus::named(status).ok_or_else(|| stored.fault("status"))?,
            class: stored
                .optional::<String>(if is_per_class { "class" } else { "top_class" })?
                .map(Arc::from),
            auc: stored.optional("auc")?,
            extra: stored
                .extra(run, is_per_class, tested.is_some())?
                .map(Box::new),
            tested,
        })
    };
    (0..file.rows()).map(read).collect()
}
