//! Which columns are categorical.
//!
//! Parquet may store any column through a dictionary, so that says nothing about its type. Writers
//! keep the types that they knew in the file's metadata.

use std::collections::HashSet;

use base64::Engine;
use serde_json::Value;

/// From the Arrow schema, which pyarrow, polars and R store as an IPC message in Base64.
pub(super) fn of_arrow(encoded: &str) -> Option<HashSet<String>> {
    let bytes = base64::engine::general_purpose::STANDARD
        .decode(encoded)
        .ok()?;
    // A marker, which old writers leave out, and the length come before the message.
    let message = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?;
    let limits = flatbuffers::VerifierOptions {
        max_tables: message.len(),
        ..Default::default()
    };
    let message = arrow_ipc::root_as_message_with_opts(&limits, message).ok()?;
    let fields = message.header_as_schema()?.fields()?.iter();
    let coded = fields.filter(|field| field.dictionary().is_some());
    Some(
        coded
            .filter_map(|field| Some(field.name()?.trim().into()))
            .collect(),
    )
}

/// From pandas' description of the frame, which is all that fastparquet stores.
pub(super) fn of_pandas(json: &str) -> Option<HashSet<String>> {
    if !json.contains("\"categorical\"") {
        return None;
    }
    let frame: Value = serde_json::from_str(json).ok()?;
    let columns = frame["columns"].as_array()?.iter();
    let coded = columns.filter(|column| column["pandas_type"] == "categorical");
    Some(
        coded
            .filter_map(|column| Some(column["name"].as_str()?.trim().into()))
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pandas_names_its_categorical_columns() {
        let json = r#"{"columns": [{"name": "batch", "pandas_type": "categorical"},
            {"name": "categorical", "pandas_type": "int64"}]}"#;
        assert_eq!(of_pandas(json), Some(HashSet::from(["batch".into()])));
    }

    #[test]
    fn a_schema_that_cannot_be_read_declares_nothing() {
        for encoded in ["", "?", "/////w==", "/////wgAAAABAgMEBQYHCA=="] {
            assert_eq!(of_arrow(encoded), None);
        }
    }
}
