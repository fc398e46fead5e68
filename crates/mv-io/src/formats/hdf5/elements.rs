//! Datasets and the fields of compound datasets as text.

use std::collections::hash_map::Entry;

use rust_hdf5::format::FormatContext;
use rust_hdf5::format::global_heap::{GlobalHeapCollection, decode_vlen_reference};
use rust_hdf5::{ByteOrder, DatatypeMessage};
use rustc_hash::FxHashMap;

use super::file::Dataset;
use crate::Result;
use crate::table::text::text_of;

/// One element as text; `None` if the type is not a simple one.
fn text(kind: &DatatypeMessage, bytes: &[u8]) -> Option<String> {
    let bits = |size: u32, order: &ByteOrder| {
        let bytes = bytes.get(..size as usize)?;
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (1..=8).contains(&size).then(|| match order {
            ByteOrder::BigEndian => bytes.iter().fold(0, push),
            _ => bytes.iter().rfold(0, push),
        })
    };
    Some(match kind {
        DatatypeMessage::FixedString { size, .. } => {
            let padded = bytes.get(..*size as usize)?;
            text_of(padded.split(|&byte| byte == 0).next()?).into()
        }
        DatatypeMessage::FixedPoint {
            size,
            byte_order,
            signed: true,
            ..
        } => ((bits(*size, byte_order)? << (64 - 8 * size)) as i64 >> (64 - 8 * size)).to_string(),
        DatatypeMessage::FixedPoint {
            size, byte_order, ..
        } => bits(*size, byte_order)?.to_string(),
        DatatypeMessage::FloatingPoint {
            size, byte_order, ..
        } => match (size, bits(*size, byte_order)?) {
            (2, bits) => half::f16::from_bits(bits as u16).to_string(),
            (4, bits) => f32::from_bits(bits as u32).to_string(),
            (8, bits) => f64::from_bits(bits).to_string(),
            _ => return None,
        },
        // h5py stores a boolean as an enumeration of FALSE and TRUE; pandas shows False and True.
        DatatypeMessage::Enum { members, .. } => {
            let mut members = members.iter();
            let member = members.find(|member| bytes.starts_with(&member.value))?;
            match member.name.as_str() {
                "TRUE" => "True".into(),
                "FALSE" => "False".into(),
                name => name.into(),
            }
        }
        _ => return None,
    })
}

pub(super) fn is_string(kind: &DatatypeMessage) -> bool {
    matches!(
        kind,
        DatatypeMessage::FixedString { .. } | DatatypeMessage::VarLenString { .. }
    )
}

impl Dataset<'_> {
    pub fn texts(&self) -> Result<Vec<String>> {
        let has_heaps = self.len() > 0 && matches!(self.kind, DatatypeMessage::VarLenString { .. });
        // The library takes three times as long, but only it can follow a link to another file.
        if has_heaps && self.is_linked() && !self.is_virtual() {
            let strings = self.decode(|| self.handle.read_vlen_bytes())?;
            return Ok(strings.iter().map(|bytes| text_of(bytes).into()).collect());
        }
        self.field_texts(&self.kind, 0)
    }

    /// The field of type `kind` that lies `offset` bytes into each element.
    pub fn field_texts(&self, kind: &DatatypeMessage, offset: usize) -> Result<Vec<String>> {
        if self.len() == 0 {
            return Ok(Vec::new());
        }
        let bytes = self.decode(|| self.handle.read_raw_bytes())?;
        let fields = bytes
            .chunks(self.handle.element_size().max(1))
            .map(|element| element.get(offset..).unwrap_or_default());
        if matches!(kind, DatatypeMessage::VarLenString { .. }) {
            if self.is_linked() || self.is_virtual() {
                let problem = "its texts may lie in another file, where they cannot be read";
                let remedy = "Read the file with anndata, and write it again as one file.";
                return Err(self.invalid(problem, remedy));
            }
            let mut heaps = FxHashMap::default();
            return fields
                .map(|reference| self.heap_text(reference, &mut heaps))
                .collect();
        }
        fields
            .map(|field| text(kind, field))
            .collect::<Option<_>>()
            .ok_or_else(|| self.damaged(format!("its type {kind} is neither text nor a number")))
    }

    /// The string of variable length that `reference` points to in the file's heaps. Inside a
    /// compound, the library does not follow it.
    fn heap_text(
        &self,
        reference: &[u8],
        heaps: &mut FxHashMap<u64, GlobalHeapCollection>,
    ) -> Result<String> {
        const HEAP_HEADER_BYTES: usize = 16;
        // h5py writes addresses and sizes of eight bytes.
        let context = FormatContext {
            sizeof_addr: 8,
            sizeof_size: 8,
        };
        let source = &self.file.source;
        let (length, address, index) =
            self.decode(|| decode_vlen_reference(reference, &context))?;
        if length == 0 {
            return Ok(String::new());
        }
        let heap = match heaps.entry(address) {
            Entry::Occupied(heap) => heap.into_mut(),
            Entry::Vacant(slot) => {
                let header = source.read(address, HEAP_HEADER_BYTES)?;
                let size = self.decode(|| GlobalHeapCollection::decode_size(&header, &context))?;
                let bytes = source.read(address, size)?;
                let (heap, _) = self.decode(|| GlobalHeapCollection::decode(&bytes, &context))?;
                slot.insert(heap)
            }
        };
        let bytes = object_of(heap, index).and_then(|bytes| bytes.get(..length as usize));
        Ok(text_of(bytes.ok_or_else(|| self.damaged("a string is missing from its heap"))?).into())
    }
}

/// The objects are numbered from 1, and lie in that order unless some were deleted.
fn object_of(heap: &GlobalHeapCollection, index: u32) -> Option<&[u8]> {
    let index = u16::try_from(index).ok()?;
    match heap.objects.get(usize::from(index.checked_sub(1)?)) {
        Some(object) if object.index == index => Some(&object.data),
        _ => heap.get_object(index),
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Arc;

    use rust_hdf5::{H5File, Selection};

    use super::super::file::Hdf5File;
    use super::*;
    use crate::input::Input;

    fn open(path: &Path) -> Hdf5File {
        let source = Input::open(path).unwrap().into_seekable().unwrap();
        Hdf5File::open(&Arc::new(source)).unwrap()
    }

    #[test]
    fn strings_come_from_the_file_that_holds_them() {
        let folder = tempfile::tempdir().unwrap();
        let [outer, other] = ["outer.h5", "other.h5"].map(|name| folder.path().join(name));
        let names = |first: &str| {
            let numbered = (0..3000).map(|number| format!("{first}{number}"));
            Vec::from_iter(numbered.chain(["".into(), "géne".into()]))
        };
        // Both files have their heaps at the same addresses.
        for (path, first) in [(&outer, "a"), (&other, "b")] {
            let (file, names) = (H5File::create(path).unwrap(), names(first));
            let names = Vec::from_iter(names.iter().map(String::as_str));
            file.write_vlen_strings("names", &names).unwrap();
            let other = other.to_str().unwrap();
            file.create_external_link("far", other, "/names").unwrap();
            file.create_soft_link("to_far", "/far").unwrap();
            file.create_soft_link("near", "/names").unwrap();
            file.close().unwrap();
        }

        let file = open(&outer);
        for (element, first) in [("names", "a"), ("near", "a"), ("far", "b"), ("to_far", "b")] {
            let dataset = file.dataset(element).unwrap();
            assert_eq!(dataset.texts().unwrap(), names(first), "{element}");
            // The field of a compound has only the direct way.
            let direct = dataset.field_texts(&dataset.kind, 0);
            assert_eq!(direct.is_ok(), first == "a", "{element}");
        }
    }

    #[test]
    fn the_strings_of_a_virtual_dataset_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("virtual.h5");
        let file = H5File::create(&path).unwrap();
        let strings = file.new_dataset::<u8>().shape([2]);
        let strings = strings.datatype(DatatypeMessage::vlen_string_utf8());
        let mapped = strings.virtual_mapping(Selection::All, "other.h5", "names", Selection::All);
        mapped.create("names").unwrap();
        file.close().unwrap();

        let error = open(&path).dataset("names").unwrap().texts().unwrap_err();
        assert!(error.to_string().contains("another file"), "{error}");
    }

    #[test]
    fn an_object_is_found_after_an_earlier_one_was_deleted() {
        let mut heap = GlobalHeapCollection::new();
        for text in ["a", "b", "c"] {
            heap.add_object(text.into()).unwrap();
        }
        heap.remove_object(1);
        let found = [0, 1, 2, 3, 4].map(|index| object_of(&heap, index));
        assert_eq!(found, [None, None, Some(&b"b"[..]), Some(b"c"), None]);
    }
}
