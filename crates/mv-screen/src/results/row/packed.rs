//! A row as bytes, in which form it waits for the end of the scan if there are too many to hold.
//!
//! The bytes never outlive the run, so they have no version.

use mv_core::{Method, PValue, Pattern};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::{Row, RowStatus, Tested};

pub(crate) trait Packed: Sized {
    fn pack(&self, out: &mut Vec<u8>);
    /// Takes a value from the front of `bytes`; `None` if there is none.
    fn unpack(bytes: &mut &[u8]) -> Option<Self>;
}

/// Packs a struct as its fields, all of which must be listed.
macro_rules! packed_fields {
    ($type:ident { $($field:ident),* }) => {
        impl Packed for $type {
            #[inline]
            fn pack(&self, out: &mut Vec<u8>) {
                $(self.$field.pack(out);)*
            }

            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: Packed::unpack(bytes)?),* })
            }
        }
    };
}
pub(super) use packed_fields;

/// Packs a value as a simpler one. Each line gives both types, and the way there and back.
macro_rules! packed_as {
    ($($type:ty => $simpler:ty: |$value:ident| $there:expr, |$simple:ident| $back:expr;)*) => {$(
        impl Packed for $type {
            #[inline]
            fn pack(&self, out: &mut Vec<u8>) {
                let $value = *self;
                <$simpler>::pack(&$there, out);
            }

            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                let $simple = <$simpler>::unpack(bytes)?;
                $back
            }
        }
    )*};
}

packed_fields!(Row {
    index,
    group,
    name,
    annotations,
    n,
    classes,
    status,
    tested,
    class,
    auc,
    effect,
    spread,
    own_class,
    interval,
    members,
    volcano_point
});

packed_fields!(Tested {
    mv,
    statistic,
    p_values,
    method
});

packed_as! {
    bool => usize: |flag| flag.into(), |number| Some(number != 0);
    u32 => u64: |count| count.into(), |count| count.try_into().ok();
    usize => u64: |count| count as u64, |count| count.try_into().ok();
    Method => usize: |it| place_of(it, Method::ALL.iter().copied()), |at| Method::ALL.get(at).copied();
    Pattern => usize: |it| place_of(it, Pattern::ALL.iter().copied()), |at| Pattern::ALL.get(at).copied();
    RowStatus => usize: |it| place_of(it, RowStatus::all()), |at| RowStatus::all().nth(at);
}

fn place_of<T: PartialEq>(value: T, all: impl Iterator<Item = T>) -> usize {
    all.take_while(|other| *other != value).count()
}

/// Seven bits in each byte, the lowest first; the eighth says that more follow.
impl Packed for u64 {
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    #[inline(always)]
    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = *bytes.split_off_first()?;
            value |= u64::from(byte & 0x7f).checked_shl(shift)?;
            if byte < 0x80 {
                return Some(value);
            }
            shift += 7;
        }
    }
}

impl Packed for f64 {
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        let own;
        (own, *bytes) = bytes.split_first_chunk()?;
        Some(Self::from_le_bytes(*own))
    }
}

impl Packed for PValue {
    fn pack(&self, out: &mut Vec<u8>) {
        self.value().pack(out);
        self.neg_log10().pack(out);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_parts(f64::unpack(bytes)?, f64::unpack(bytes)?))
    }
}

impl<T: Packed> Packed for Option<T> {
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        self.is_some().pack(out);
        if let Some(value) = self {
            value.pack(out);
        }
    }

    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        match bool::unpack(bytes)? {
            true => T::unpack(bytes).map(Some),
            false => Some(None),
        }
    }
}

impl<T: Packed> Packed for [T; 2] {
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.pack(out));
    }

    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        Some([T::unpack(bytes)?, T::unpack(bytes)?])
    }
}

impl<T: Packed> Packed for Box<T> {
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        T::pack(self, out);
    }

    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        T::unpack(bytes).map(Box::new)
    }
}

macro_rules! packed_text {
    ($($type:ty),*) => {$(
        impl Packed for $type {
            #[inline]
            fn pack(&self, out: &mut Vec<u8>) {
                self.len().pack(out);
                out.extend_from_slice(self.as_bytes());
            }

            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                let length = usize::unpack(bytes)?;
                Some(str::from_utf8(bytes.split_off(..length)?).ok()?.into())
            }
        }
    )*};
}

packed_text!(String, Box<str>, SmolStr);

macro_rules! packed_list {
    ($($type:ty),*) => {$(
        impl Packed for $type {
            #[inline]
            fn pack(&self, out: &mut Vec<u8>) {
                self.len().pack(out);
                self.iter().for_each(|item| item.pack(out));
            }

            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                (0..usize::unpack(bytes)?).map(|_| Packed::unpack(bytes)).collect()
            }
        }
    )*};
}

packed_list!(Box<[String]>, SmallVec<[PValue; 1]>);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{Effect, SideMean};

    #[test]
    fn rows_come_back_as_they_were_and_a_cut_one_does_not() {
        let mut tested = Tested::new(0.25, 7.5, PValue::from_parts(0.0, 900.0), Method::Exact);
        tested.p_values.push(PValue::new(0.5));
        let full = Row {
            index: u64::MAX,
            group: 128,
            name: "géne".into(),
            annotations: ["".into(), "x".repeat(200)].into(),
            status: RowStatus::Filtered,
            tested: Some(tested),
            class: Some("B cell".into()),
            effect: Some(Box::new(Effect {
                mean: f64::NEG_INFINITY,
                log2fc: Some(-0.0),
                pattern: Pattern::Shape,
                waiting: Some(
                    [(0.5, 3), (-2.0, 70_000)].map(|(mean, size)| SideMean { mean, size }),
                ),
                ..Effect::default()
            })),
            ..Row::default()
        };
        for row in [Row::default(), full] {
            let mut bytes = Vec::new();
            row.pack(&mut bytes);
            let mut rest = &bytes[..];
            let unpacked = Row::unpack(&mut rest).unwrap();
            assert_eq!(format!("{unpacked:?}"), format!("{row:?}"));
            assert!(rest.is_empty());
            assert!(Row::unpack(&mut &bytes[..bytes.len() - 1]).is_none());
        }
    }
}
