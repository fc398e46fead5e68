//! What each format's module returns.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::notes::quoted;
use crate::rules::Selection;
use crate::samples::names_quantity;
use crate::source::Precision;
use crate::store::DenseStore;
use crate::table::text::Truncation;
use crate::{Axis, Cancel, Error, Note, Pass, Request, Result, Samples, Scanned};

/// A scan that can be repeated.
pub(crate) type Rescan<'a> = Box<dyn Fn(Pass<'_>) -> Result<Scanned> + Send + Sync + 'a>;
type Load<'a> = Box<dyn FnOnce(&Cancel) -> Result<Rescan<'a>> + Send + 'a>;
type OnlyScan<'a> = Box<dyn FnOnce(Pass<'_>) -> Result<Scanned> + Send + 'a>;

/// How a format gets at its features.
pub(crate) enum Reader<'a> {
    /// The features can be read where they are, again and again.
    InPlace(Rescan<'a>),
    /// The features have to be transposed into the store first.
    Transposed(Load<'a>),
    /// The features go past once, as in a pipe.
    Streamed(OnlyScan<'a>),
}

pub(crate) struct Opened<'a> {
    pub format: String,
    pub features_in: Axis,
    pub samples: Samples,
    pub feature_annotations: Vec<String>,
    /// The features that a scan will visit, where that is known ahead.
    pub upcoming: Option<usize>,
    /// Files besides the one that was named.
    pub companions: Vec<PathBuf>,
    pub notes: Vec<Note>,
    /// What is wrong with single samples. It matters only if they take part.
    pub sample_faults: BTreeMap<usize, Error>,
    pub precision: Precision,
    pub holds_genotypes: bool,
    pub holds_dosages: bool,
    pub log1p_base: Option<f64>,
    /// Whether the reader itself takes the values that [`Request::value`] names.
    pub follows_value: bool,
    /// Whether it has named the features by [`Request::feature_id`].
    pub follows_feature_id: bool,
    /// Columns of a table that are neither tested nor used.
    pub columns_left_out: usize,
    /// Tells after a scan whether a text seems to have been cut short.
    pub truncation: Truncation,
    pub reader: Reader<'a>,
}

impl<'a> Opened<'a> {
    pub fn new(
        format: impl Into<String>,
        features_in: Axis,
        samples: Samples,
        reader: Reader<'a>,
    ) -> Self {
        Self {
            format: format.into(),
            features_in,
            samples,
            feature_annotations: Vec::new(),
            upcoming: None,
            companions: Vec::new(),
            notes: Vec::new(),
            sample_faults: BTreeMap::new(),
            precision: Precision::Double,
            holds_genotypes: false,
            holds_dosages: false,
            log1p_base: None,
            follows_value: false,
            follows_feature_id: false,
            columns_left_out: 0,
            truncation: Truncation::default(),
            reader,
        }
    }

    /// A matrix that has been read whole into `store`.
    pub fn stored(
        format: &str,
        features_in: Axis,
        samples: Samples,
        store: DenseStore,
        selection: Selection,
        request: Request,
    ) -> Self {
        let upcoming = Some(selection.positions.len());
        let reader = Reader::InPlace(Box::new(move |pass| store.scan(&selection, &request, pass)));
        Self {
            upcoming,
            ..Self::new(format, features_in, samples, reader)
        }
    }

    /// Refuses the options that this matrix would ignore.
    pub fn check_follows(&self, request: &Request) -> Result<()> {
        if request
            .features_in
            .is_some_and(|axis| axis != self.features_in)
        {
            let problem = format!(
                "this format ({}) always has its features in {}",
                self.format,
                self.features_in.name()
            );
            return Err(Error::invalid(
                &request.path,
                problem,
                "Leave out `features_in`.",
            ));
        }
        if request.feature_id.is_some() && !self.follows_feature_id {
            let (format, axis) = (&self.format, self.features_in.name());
            let problem =
                format!("read as {format} with features in {axis}, it has no other names for them");
            return Err(Error::invalid(
                &request.path,
                problem,
                "Leave out `feature_id`.",
            ));
        }
        let Some(wanted) = request.value.as_deref().filter(|_| !self.follows_value) else {
            return Ok(());
        };
        // In a table it is the sheet that picks the columns of one kind.
        if self.samples.ids.iter().any(|id| names_quantity(id, wanted))
            || (self.holds_genotypes && wanted.eq_ignore_ascii_case("GT"))
        {
            return Ok(());
        }
        let problem = format!(
            "read as {}, it has no values called {}",
            self.format,
            quoted(wanted)
        );
        Err(Error::invalid(&request.path, problem, "Leave out `value`."))
    }

    /// Refuses the first faulty sample that `is_listed` and is chosen. A survey chooses none, and
    /// only warns.
    pub fn check_samples(&mut self, is_listed: &[bool], request: &Request) -> Result<()> {
        let mut faults = std::mem::take(&mut self.sample_faults).into_iter();
        let takes_part =
            |sample: usize| is_listed[sample] && self.samples.meets(sample, &request.conditions);
        match faults.find(|fault| takes_part(fault.0)) {
            Some((_, error)) if request.survey => self.notes.push(Note::Warning(error.to_string())),
            Some((_, error)) => return Err(error),
            None => {}
        }
        Ok(())
    }

    /// Drops the annotations that no sample has, which GEO and GCT files list.
    pub fn without_empty_annotations(mut self) -> Self {
        self.samples
            .annotations
            .retain(|annotation| annotation.values.iter().any(Option::is_some));
        self
    }
}
