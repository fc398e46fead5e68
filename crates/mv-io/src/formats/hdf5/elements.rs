//! Datasets and the fields of compound datasets as text.

use std::collections::hash_map::{Entry, HashMap};

use rust_hdf5::format::FormatContext;
use rust_hdf5::format::global_heap::{GlobalHeapCollection, decode_vlen_reference};
use rust_hdf5::{ByteOrder, DatatypeMessage};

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
        if self.len() > 0 && matches!(self.kind, DatatypeMessage::VarLenString { .. }) {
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
            let mut heaps = HashMap::new();
            return fields
                .map(|reference| self.heap_text(reference, &mut heaps))
                .collect();
        }
        fields
            .map(|field| text(kind, field))
            .collect::<Option<_>>()
            .ok_or_else(|| self.damaged(format!("its type {kind} is neither text nor a number")))
    }

    /// A string of variable length inside a compound, which the library does not follow into the
    /// file's heaps.
    fn heap_text(
        &self,
        reference: &[u8],
        heaps: &mut HashMap<u64, GlobalHeapCollection>,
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
        let bytes = u16::try_from(index)
            .ok()
            .and_then(|index| heap.get_object(index)?.get(..length as usize));
        Ok(text_of(bytes.ok_or_else(|| self.damaged("a string is missing from its heap"))?).into())
    }
}
