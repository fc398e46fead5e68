//! The declaration of a column. The tables, the reading of shards and the JSON Schema all follow
//! from it.

use mv_core::{Method, Pattern};
use mv_io::{Cell, Kind};
use smol_str::SmolStr;

use super::{Row, RowStatus};

/// What the cells of a column hold.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Domain {
    Text,
    /// Text with few different values.
    Category,
    /// One of the words that this function lists.
    Word(#[cfg_attr(not(feature = "cli"), expect(dead_code))] fn() -> Vec<&'static str>),
    Count,
    Number,
    NotNegative,
    /// A number from 0 to 1.
    Share,
    Flag,
}

impl Domain {
    pub fn kind(self) -> Kind {
        match self {
            Self::Text => Kind::Text,
            Self::Category | Self::Word(_) => Kind::Category,
            Self::Count => Kind::Integer,
            Self::Number | Self::NotNegative | Self::Share => Kind::Number,
            Self::Flag => Kind::Flag,
        }
    }
}

/// The features for which a table has a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Features {
    Any,
    /// Genotypes, or other categories.
    Genotypes,
    Measurements,
}

/// A column whose values are fields of the rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowColumn {
    pub name: &'static str,
    pub meaning: &'static str,
    pub domain: Domain,
    pub features: Features,
    pub cell: fn(&Row) -> Cell<'_>,
    /// The same for several rows. Their fields lie all over memory, and one loop fetches many at once.
    pub cells: for<'a> fn(&[&'a Row], &mut [Cell<'a>]),
    /// Puts a shard's cell, which is not empty, back into a row. `None` if it is no such value.
    pub restore: fn(&mut Row, &str) -> Option<()>,
}

/// A value that a table can hold.
pub(crate) trait Stored: Sized {
    /// What a field holds until a shard's cell is restored to it.
    fn blank() -> Self;
    fn cell(&self) -> Cell<'_>;
    fn parse(text: &str) -> Option<Self>;
}

impl<T: Stored> Stored for Option<T> {
    fn blank() -> Self {
        None
    }

    fn cell(&self) -> Cell<'_> {
        match self.as_ref().map(T::cell) {
            None | Some(Cell::Text("")) => Cell::Empty,
            Some(cell) => cell,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        T::parse(text).map(Some)
    }
}

/// Each line gives a type, its blank, its cell, and how it is parsed.
macro_rules! stored {
    ($($type:ty: $blank:expr, |$value:ident| $cell:expr, |$text:ident| $parse:expr;)*) => {$(
        impl Stored for $type {
            fn blank() -> Self {
                $blank
            }

            fn cell(&self) -> Cell<'_> {
                let $value = self;
                $cell
            }

            fn parse($text: &str) -> Option<Self> {
                $parse
            }
        }
    )*};
}

stored! {
    f64: 0.0, |number| Cell::Number(*number), |text| text.parse().ok();
    bool: false, |flag| Cell::Flag(*flag), |text| text.to_lowercase().parse().ok();
    u32: 0, |count| Cell::Integer((*count).into()), |text| text.parse().ok();
    u64: 0, |count| Cell::Integer(*count), |text| text.parse().ok();
    Box<str>: "".into(), |text| Cell::Text(text), |text| Some(text.into());
    SmolStr: "".into(), |text| Cell::Text(text), |text| Some(text.into());
    Pattern: Pattern::Shift, |pattern| Cell::Text(pattern.name()),
        |text| Pattern::ALL.iter().copied().find(|pattern| pattern.name() == text);
    Method: Method::Exact, |method| Cell::Text(method.name()),
        |text| Method::ALL.iter().copied().find(|method| method.name() == text);
    RowStatus: RowStatus::default(), |status| Cell::Text(status.name()),
        |text| RowStatus::all().find(|status| status.name() == text);
}

/// Declares the column of one field: `row.field`, or `row.part?.field` in a part that a row may
/// lack.
macro_rules! column_of {
    ($name:expr, $meaning:expr, $domain:expr, row.$field:ident) => {
        column_of!(
            $name,
            $meaning,
            $domain,
            |row| row.$field.cell(),
            |row, text| { Stored::parse(text).map(|value| row.$field = value) }
        )
    };
    ($name:expr, $meaning:expr, $domain:expr, row.$part:ident?.$field:ident) => {
        column_of!(
            $name,
            $meaning,
            $domain,
            |row| match &row.$part {
                Some(part) => part.$field.cell(),
                None => mv_io::Cell::Empty,
            },
            |row, text| {
                row.$part.get_or_insert_default().$field = Stored::parse(text)?;
                Some(())
            }
        )
    };
    ($name:expr, $meaning:expr, $domain:expr, |$row:ident| $cell:expr, $restore:expr) => {
        RowColumn {
            name: $name,
            meaning: $meaning,
            domain: $domain,
            features: Features::Any,
            cell: |$row| $cell,
            cells: |rows, cells| {
                for (cell, &$row) in cells.iter_mut().zip(rows) {
                    *cell = $cell;
                }
            },
            restore: $restore,
        }
    };
}

/// Declares a part of a row. Each field is a column of the same name, whose meaning is its comment.
/// Those after `unlisted` are in no table.
macro_rules! part {
    (
        $(#[$about:meta])*
        struct $part:ident in row.$home:ident {
            $($(#[doc = $meaning:literal])+ $field:ident: $type:ty => $domain:expr $(, for $features:ident)?;)*
        }
        $(unlisted { $($(#[$purpose:meta])+ $unlisted:ident: $unlisted_type:ty;)+ })?
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone)]
        pub(crate) struct $part {
            $($(#[doc = $meaning])+ pub $field: $type,)*
            $($($(#[$purpose])+ pub $unlisted: $unlisted_type,)+)?
        }

        impl Default for $part {
            fn default() -> Self {
                Self { $($field: Stored::blank(),)* $($($unlisted: Default::default(),)+)? }
            }
        }

        packed_fields!($part { $($field),* $($(, $unlisted)+)? });

        impl $part {
            pub const COLUMNS: &[RowColumn] = &[$(RowColumn {
                $(features: Features::$features,)?
                ..column_of!(stringify!($field), concat!($($meaning),+), $domain, row.$home?.$field)
            },)*];
        }
    };
}

pub(super) use {column_of, part};
