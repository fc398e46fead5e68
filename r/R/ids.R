# Which names are the ids of samples. R also numbers rows, and keeps those numbers through a filter or a sort.

id_heading <- "^((sample|subject|patient|cell)[ _.]?)?i?id$|^(sample|subject|patient|cell)$"

# NULL if the rows have only been counted.
row_names <- function(table) {
  if (is.data.frame(table) && .row_names_info(table) <= 0) NULL else rownames(table)
}

could_be_positions <- function(names) {
  all(grepl("^[1-9][0-9]*$", names)) && any(as.double(names) <= length(names))
}

# Numbers that could be positions are ids only if the `known` ids are all among them.
row_ids <- function(table, known = NULL) {
  names <- row_names(table)
  is_known <- length(known) > 0 && all(known %in% names)
  if (is_known || !could_be_positions(names)) names else NULL
}

# The ids come first, in a column without a name, as write.csv() has them.
with_row_ids <- function(table, name, ids = row_ids(table)) {
  columns <- plain_columns(table, name)
  if (is.null(ids)) columns else c(list(in_utf8(ids, name)), columns)
}

has_id_column <- function(columns) {
  is_distinct_text <- function(column) (is.character(column) || is.factor(column)) && !anyDuplicated(column)
  any(grepl(id_heading, names(columns), ignore.case = TRUE)) || any(vapply(columns, is_distinct_text, logical(1)))
}

# For a table that is about to be taken in order.
check_same_order <- function(table, name, request) {
  theirs <- row_names(table)
  if (setequal(theirs, request$positions) && !identical(theirs, request$positions)) {
    refuse(sprintf(paste(
      "the rows of `data` and of `%s` have the same numbers in different orders; to match them by those, put the",
      "numbers in a column called id, and to take them in order, remove the names"
    ), name), "ambiguous")
  }
}
