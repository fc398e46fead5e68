# Vectors and tables as the library reads them: numbers, factors, and text in UTF-8.

is_table <- function(value) {
  is.data.frame(value) || inherits(value, "DataFrame")
}

in_utf8 <- function(texts, name) {
  texts <- enc2utf8(as.character(texts))
  if (!all(validUTF8(texts))) {
    refuse(sprintf("`%s` holds text that is not valid in its encoding; convert it with iconv()", name), "invalid")
  }
  texts
}

# Plain numbers are not copied.
plain_column <- function(column, name) {
  if (inherits(column, "Rle")) {
    column <- as.vector(column, mode = "any")
  }
  if (is.factor(column)) {
    return(structure(as.integer(column), levels = in_utf8(levels(column), name), class = "factor"))
  }
  if (inherits(column, c("integer64", "difftime"))) {
    return(as.double(column))
  }
  if (is.numeric(column) || is.logical(column)) column else in_utf8(column, name)
}

# A table's columns, without those that hold a list or several values for each row.
plain_columns <- function(table, name) {
  columns <- as.list(table)
  is_single <- function(column) (is.atomic(column) || inherits(column, "Rle")) && length(column) == nrow(table)
  columns <- columns[vapply(columns, is_single, logical(1))]
  headings <- in_utf8(names(columns), name)
  columns <- Map(plain_column, columns, headings)
  names(columns) <- headings
  columns
}

# NULL where the rows are only numbered, as they are at first and after a filter.
row_ids <- function(table) {
  ids <- if (is.data.frame(table)) attr(table, "row.names") else rownames(table)
  if (is.character(ids)) ids else NULL
}

# The row names come first, in a column without a name, as write.csv() has them.
with_row_ids <- function(table, name) {
  ids <- row_ids(table)
  columns <- plain_columns(table, name)
  if (is.null(ids)) columns else c(list(in_utf8(ids, name)), columns)
}
