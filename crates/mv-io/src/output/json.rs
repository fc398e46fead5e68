use std::io::{self, Write};

use serde_json::{Map, Value};

use super::{Cell, Field, RowCells, Table, TableParts, push_plain};

impl Table<'_> {
    /// Writes one object: the members of `head`, then `results` with one row on each line.
    pub fn write_json(&self, out: &mut dyn Write, head: &Map<String, Value>) -> io::Result<()> {
        TableParts::whole(self).write_json(out, head)
    }
}

/// `keys` has each field's name as JSON, with its colon.
fn push_object(cells: RowCells<'_, '_>, keys: &[String], line: &mut Vec<u8>) {
    line.push(b'{');
    for (key, &cell) in keys.iter().zip(cells) {
        line.extend_from_slice(key.as_bytes());
        match cell {
            Cell::Text(text) => line.extend_from_slice(Value::from(text).to_string().as_bytes()),
            Cell::Empty => line.extend_from_slice(b"null"),
            Cell::Number(value) if !value.is_finite() => line.extend_from_slice(b"null"),
            cell => push_plain(cell, line),
        }
        line.push(b',');
    }
    line.pop();
    line.push(b'}');
}

impl TableParts<'_> {
    /// As [`Table::write_json`].
    pub fn write_json(&self, out: &mut dyn Write, head: &Map<String, Value>) -> io::Result<()> {
        out.write_all(b"{")?;
        for (key, value) in head {
            writeln!(out, "{}:{value},", Value::from(key.as_str()))?;
        }
        out.write_all(b"\"results\":[")?;
        let key_of = |field: &Field<'_>| format!("{}:", Value::from(field.name()));
        let keys: Vec<String> = self.columns.fields.iter().map(key_of).collect();
        let mut written = 0;
        (self.for_each)(&mut |part| {
            let format = |row: usize, cells: RowCells<'_, '_>, line: &mut Vec<u8>| {
                line.extend_from_slice(if written + row == 0 { b"\n" } else { b",\n" });
                push_object(cells, &keys, line);
            };
            part.write_stretches(format, Ok, |text| out.write_all(&text))?;
            written += part.rows;
            Ok(())
        })?;
        out.write_all(b"\n]}\n")
    }
}
