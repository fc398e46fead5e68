//! The JSON Schema of result files. Its options and columns follow from their declarations.

use mv_io::Kind;
use serde_json::{Map, Value, json};

use super::row::Domain;
use super::{ColumnSet, Origin, Row, SampleRecord, TableColumn, TableKind, per_sample};
use crate::RankTest;
use crate::options::{Choice, OptionsRecord};

/// All that is neither an option nor a column.
const OUTLINE: &str = include_str!("schema.json");

pub(crate) fn schema() -> serde_json::Result<Value> {
    let mut schema: Value = serde_json::from_str(OUTLINE)?;
    let definitions = &mut schema["$defs"];
    definitions["options"] = OptionsRecord::schema();
    definitions["row"] = row(TableKind::Results);
    definitions["classRow"] = row(TableKind::PerClass);
    definitions["sample"] = sample();
    Ok(schema)
}

fn row(table: TableKind) -> Value {
    let required = ColumnSet::NARROWEST.columns(table).into_iter();
    let columns = ColumnSet::WIDEST.columns(table).into_iter();
    let described = |column: TableColumn| (column.name.clone(), cell(&column));
    let tests: Vec<&str> = RankTest::ALL.iter().map(|test| test.name()).collect();
    let further_test = format!("^pvalue_({})$", tests.join("|"));
    json!({
        "type": "object",
        "required": required.map(|column| column.name).collect::<Vec<_>>(),
        "properties": columns.map(described).collect::<Map<_, _>>(),
        "patternProperties": {
            "^padj_": {"$ref": "#/$defs/share"},
            further_test: {
                "anyOf": [{"$ref": "#/$defs/share"}, {"$ref": "#/$defs/textOrNull"}],
                "description": "The p-value of a further test, or else an annotation.",
            },
            "^plot_log2fc_": {"type": ["number", "null"], "description": "Only in shard format 2."},
        },
        "additionalProperties": {
            "$ref": "#/$defs/textOrNull",
            "description": "The input's annotations.",
        },
    })
}

fn cell(column: &TableColumn) -> Value {
    // A column that a row can leave empty is empty in a blank row.
    let is_always_filled = match column.origin {
        Origin::Row(column) => (column.cell)(&Row::default()) != mv_io::Cell::Empty,
        origin => matches!(origin, Origin::Group),
    };
    let kind = type_name(column.domain.kind());
    let mut schema = match is_always_filled {
        true => json!({"type": kind}),
        false => json!({"type": [kind, "null"]}),
    };
    if let Domain::Count | Domain::NotNegative | Domain::Share = column.domain {
        schema["minimum"] = 0.into();
    }
    match column.domain {
        Domain::Share => schema["maximum"] = 1.into(),
        Domain::Word(words) => {
            let words = words().into_iter().map(Value::from);
            schema["enum"] = words.chain([Value::Null]).collect();
        }
        _ => {}
    }
    schema["description"] = column.meaning.trim_start().into();
    schema
}

fn sample() -> Value {
    let names = |records: &[SampleRecord]| {
        let fields = per_sample::table(records).fields;
        let typed = fields.iter().map(|field| {
            let kind = json!({"type": [type_name(field.kind()), "null"]});
            (field.name().to_owned(), kind)
        });
        typed.collect::<Map<_, _>>()
    };
    let mut grouped = SampleRecord::default();
    grouped.by = Some(String::new());
    json!({
        "type": "object",
        "required": names(&[]).keys().collect::<Vec<_>>(),
        "properties": names(&[grouped]),
    })
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Text | Kind::Category => "string",
        Kind::Integer => "integer",
        Kind::Number => "number",
        Kind::Flag => "boolean",
    }
}
