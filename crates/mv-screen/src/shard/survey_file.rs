//! The file in which `mv-screen survey` hands its findings to the shards.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use mv_io::{Error, Outline};
use serde::{Deserialize, Serialize};
use serde_json::json;
use xxhash_rust::xxh3::Xxh3;

use super::fingerprint;
use crate::Options;
use crate::options::OptionsRecord;
use crate::prepare::Findings;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const SURVEY_AGAIN: &str =
    "Write it anew with `mv-screen survey` and the same flags as here, or leave out `survey`.";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SurveyFile {
    #[serde(skip)]
    path: PathBuf,
    /// Of all that the findings depend on, and of themselves. `None` if the screen needs none.
    digest: Option<String>,
    pub findings: Findings,
}

impl SurveyFile {
    /// `outline` is that of the matrix, unless the screen needs no survey and it was never opened.
    #[cfg(feature = "cli")]
    pub fn new(
        findings: Findings,
        options: &Options,
        outline: Option<&Outline>,
    ) -> Result<Self, Error> {
        Ok(Self {
            path: PathBuf::new(),
            digest: outline
                .map(|it| digest(&findings, options, it))
                .transpose()?,
            findings,
        })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|source| Error::Read {
            path: path.into(),
            source,
        })?;
        let read: Self = serde_json::from_reader(BufReader::new(file)).map_err(|cause| {
            Error::invalid(path, format!("this is no survey: {cause}"), SURVEY_AGAIN)
        })?;
        Ok(Self {
            path: path.into(),
            ..read
        })
    }

    /// Fails unless a pass over this matrix would find the same.
    pub fn findings_for(self, options: &Options, outline: &Outline) -> Result<Findings, Error> {
        if self.digest == Some(digest(&self.findings, options, outline)?) {
            return Ok(self.findings);
        }
        let problem =
            "this survey is of other inputs, other options or another version of mv-screen";
        Err(Error::invalid(&self.path, problem, SURVEY_AGAIN))
    }
}

fn digest(findings: &Findings, options: &Options, outline: &Outline) -> Result<String, Error> {
    let mut digest = Xxh3::new();
    fingerprint::add_files(&mut digest, options, outline)?;
    fingerprint::add_annotations(&mut digest, options, outline);
    let record = OptionsRecord::new(options, outline.samples.ids().len(), options.scale);
    // The record leaves out how the matrix is read.
    let input = &options.input;
    let reading = format!("{:?}", (&input.worksheet, input.features_in, input.decimal));
    let asked = json!([
        VERSION,
        record,
        options.per_sample,
        reading,
        outline.samples.ids()
    ]);
    digest.update(asked.to_string().as_bytes());
    digest.update(&serde_json::to_vec(findings).unwrap_or_default());
    Ok(format!("{:032x}", digest.digest128()))
}
