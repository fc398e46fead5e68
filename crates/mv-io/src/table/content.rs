//! What a column holds, as far as its first cells or its type tell.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Numbers,
    Text,
    /// More words than numbers, but both.
    Mixed,
    /// Neither named nor filled, or of a type that holds no value.
    Nothing,
}
