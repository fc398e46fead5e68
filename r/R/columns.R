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
