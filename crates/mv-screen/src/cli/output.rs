//! Planning and delivering the results, for `run` and `merge`.

use std::io::IsTerminal;
use std::path::PathBuf;

use crate::options::Files;
use crate::results::TableKind;
use crate::{Format, Note, Options, Outputs, Results};

use super::wording::with_flags;
use super::{Result, terminal};

/// Rows that a terminal shows when no number was asked for.
const TERMINAL_ROWS: usize = 20;

impl Files {
    pub fn plan(&self, inputs: &[PathBuf]) -> Result<Outputs> {
        let mut files = self.results.clone();
        files.retain(|path| !is_standard_output(path));
        let mut outputs = Outputs::new(&files, self.per_class.as_deref(), inputs, self.verbatim)?;
        if let Some(path) = &self.per_sample {
            outputs = outputs.with_per_sample(path, inputs)?;
        }
        match &self.prepared {
            Some(path) => outputs.with_prepared(path, inputs),
            None => Ok(outputs),
        }
    }

    /// Plans the files of a screen, and tells `options` what they need.
    pub fn plan_for(&self, options: &mut Options) -> Result<Outputs> {
        let outputs = self.plan(&options.inputs())?;
        outputs.check_suits(options.shard.is_some(), options.sets.is_some())?;
        if options.by.is_some() {
            outputs.check_suits_groups()?;
        }
        options.keep_distributions = outputs.has(Format::Report);
        Ok(outputs)
    }

    /// Whether the result table is shown in aligned columns, and not written.
    pub fn go_to_terminal(&self) -> bool {
        self.results.is_empty() && std::io::stdout().is_terminal()
    }

    /// Writes everything, then says what was read and found. `has_top` shows every row on a
    /// terminal.
    pub fn deliver(
        &self,
        outputs: Outputs,
        results: &mut Results,
        has_top: bool,
        quiet: bool,
    ) -> Result<()> {
        results.reword(with_flags);
        outputs.write(results)?;
        if self.go_to_terminal() {
            let rows = if has_top { usize::MAX } else { TERMINAL_ROWS };
            let run = &results.run;
            let symbols = run.symbol_column().map(|at| run.annotations[at].as_str());
            terminal::print(|out| super::aligned::write(&results.table(), symbols, rows, out))?;
        } else if self.results.is_empty()
            || self.results.iter().any(|path| is_standard_output(path))
        {
            terminal::print(|out| {
                results.write_table(TableKind::Results, |table| {
                    table.write_delimited(out, b'\t', self.verbatim)
                })
            })?;
        }
        let notes = results.notes().iter().cloned().map(Note::Info);
        let warnings = results.warnings().iter().cloned().map(Note::Warning);
        terminal::say_notes(&notes.chain(warnings).collect::<Vec<_>>(), quiet);
        if !quiet {
            for (topic, text) in results.summary() {
                terminal::say(format_args!("{topic:<9}{text}"));
            }
        }
        Ok(())
    }
}

fn is_standard_output(path: &std::path::Path) -> bool {
    path.as_os_str() == "-" || path.as_os_str() == "/dev/stdout"
}
