//! AnnData's data frames, in each of the ways that it has stored them.
//!
//! | anndata | frame | categorical column |
//! |---|---|---|
//! | 0.6 | one compound dataset | codes, with the names in `uns/NAME_categories` |
//! | 0.7 | a group of datasets | codes, with the names in `__categories/NAME` |
//! | 0.8 on | a group of elements | a group of `codes` and `categories`; nullable columns are groups of `values` and `mask` |

use rust_hdf5::DatatypeMessage;

use super::elements::is_string;
use super::file::Hdf5File;
use crate::Result;

pub(super) struct AnnotationFrame<'a> {
    file: &'a Hdf5File,
    path: String,
    /// The type and offset of each field, if the frame is one compound dataset.
    fields: Vec<(String, DatatypeMessage, usize)>,
    pub index: Vec<String>,
    pub columns: Vec<String>,
}

impl<'a> AnnotationFrame<'a> {
    pub fn open(file: &'a Hdf5File, path: &str) -> Result<Self> {
        let mut frame = Self {
            file,
            path: path.into(),
            fields: Vec::new(),
            index: Vec::new(),
            columns: Vec::new(),
        };
        let index = if file.is_group(path) {
            frame.columns = frame.columns_below("");
            file.text_attribute(path, "_index")
                .unwrap_or_else(|| "_index".into())
        } else {
            let DatatypeMessage::Compound { members, .. } = file.dataset(path)?.kind else {
                return Err(file.damaged(path, "it is no data frame"));
            };
            frame.fields = members
                .into_iter()
                .map(|member| (member.name, member.datatype, member.offset as usize))
                .collect();
            frame.columns = frame.fields.iter().map(|field| field.0.clone()).collect();
            frame.columns.first().cloned().unwrap_or_default()
        };
        frame.index = frame.cells(&index)?;
        frame.columns.retain(|name| *name != index);
        Ok(frame)
    }

    /// The columns whose names start with `prefix`. A slash in a name makes nested groups.
    fn columns_below(&self, prefix: &str) -> Vec<String> {
        let children = self
            .file
            .children(format!("{}/{prefix}", self.path).trim_end_matches('/'));
        let expand = |child: String| {
            let (name, element) = (
                format!("{prefix}{child}"),
                format!("{}/{prefix}{child}", self.path),
            );
            let is_folder = self.file.is_group(&element)
                && !["codes", "values"]
                    .iter()
                    .any(|part| self.file.has(&format!("{element}/{part}")));
            if is_folder && prefix.matches('/').count() < 2 {
                self.columns_below(&format!("{name}/"))
            } else {
                vec![name]
            }
        };
        children
            .into_iter()
            .filter(|child| child != "__categories")
            .flat_map(expand)
            .collect()
    }

    fn categories(&self, name: &str) -> Option<String> {
        let places = [
            format!("{}/{name}/categories", self.path),
            format!("{}/__categories/{name}", self.path),
            format!("uns/{name}_categories"),
        ];
        let is_integer_field = self
            .fields
            .iter()
            .any(|field| field.0 == name && matches!(field.1, DatatypeMessage::FixedPoint { .. }));
        places
            .into_iter()
            .take(if is_integer_field { 3 } else { 2 })
            .find(|place| self.file.has(place))
    }

    /// As [`Annotation::levels`](crate::Annotation::levels). A file's own order is not taken.
    pub fn levels(&self, name: &str) -> Option<Vec<String>> {
        self.categories(name).map(|_| Vec::new())
    }

    pub fn is_text(&self, name: &str) -> bool {
        let holds_strings = |element: String| {
            self.file
                .dataset(&element)
                .is_ok_and(|dataset| is_string(&dataset.kind))
        };
        self.categories(name).is_some()
            || self
                .fields
                .iter()
                .any(|field| field.0 == name && is_string(&field.1))
            || holds_strings(format!("{}/{name}", self.path))
            || holds_strings(format!("{}/{name}/values", self.path))
    }

    /// One text for each row, empty where the value is missing.
    pub fn column(&self, name: &str) -> Result<Vec<String>> {
        let cells = self.cells(name)?;
        if cells.len() != self.index.len() {
            return Err(self.file.damaged(
                &format!("{}/{name}", self.path),
                format!(
                    "it has {} rows, and the index {}",
                    cells.len(),
                    self.index.len()
                ),
            ));
        }
        Ok(cells)
    }

    fn cells(&self, name: &str) -> Result<Vec<String>> {
        let element = format!("{}/{name}", self.path);
        let field = self.fields.iter().find(|field| field.0 == name);
        let of_codes = Some(format!("{element}/codes")).filter(|codes| self.file.has(codes));
        let stored = of_codes.as_ref().unwrap_or(&element);
        let texts = || match field {
            Some((_, kind, offset)) => self.file.dataset(&self.path)?.field_texts(kind, *offset),
            None => self.array(stored),
        };
        let Some(place) = self.categories(name) else {
            return texts();
        };
        let lacks_category = || self.file.damaged(&element, "a code has no category");
        let codes = match self.integers(stored) {
            Some(codes) => codes,
            None => {
                let codes = texts()?.into_iter().map(|code| code.parse().ok());
                codes.collect::<Option<_>>().ok_or_else(lacks_category)?
            }
        };
        let categories = self.array(&place)?;
        let decode = |code: i64| match usize::try_from(code) {
            Ok(code) => categories.get(code).cloned(),
            Err(_) => Some(String::new()),
        };
        let cells = codes.into_iter().map(decode);
        cells.collect::<Option<_>>().ok_or_else(lacks_category)
    }

    /// `None` unless `element` is a plain list of integers, which is far quicker to read than texts.
    fn integers(&self, element: &str) -> Option<Vec<i64>> {
        let dataset = self.file.dataset(element).ok()?;
        let (&[length], DatatypeMessage::FixedPoint { .. }) = (&dataset.shape[..], &dataset.kind)
        else {
            return None;
        };
        let all = 0..length;
        dataset.read(&[all]).ok()
    }

    /// A plain or a nullable array.
    fn array(&self, element: &str) -> Result<Vec<String>> {
        if !self.file.is_group(element) {
            return self.file.dataset(element)?.texts();
        }
        let mut values = self.file.dataset(&format!("{element}/values"))?.texts()?;
        let mask = self.file.dataset(&format!("{element}/mask"))?.texts()?;
        if mask.len() != values.len() {
            return Err(self
                .file
                .damaged(element, "its mask and its values differ in length"));
        }
        values
            .iter_mut()
            .zip(mask)
            .filter(|(_, masked)| masked == "True" || masked == "1")
            .for_each(|(value, _)| value.clear());
        Ok(values)
    }
}
