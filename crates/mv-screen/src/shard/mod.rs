//! Parts of a screen that run apart and are joined again.

pub(crate) mod fingerprint;
mod format2;
mod merge;
mod rows;
mod survey_file;

pub use merge::merge;
pub(crate) use survey_file::SurveyFile;
