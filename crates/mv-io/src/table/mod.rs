//! What formats that hold a table share: cutting text into cells, and telling what each column is.

mod content;
mod context;
pub(crate) mod layout;
pub(crate) mod text;

pub(crate) use content::Content;
pub(crate) use context::Context;
