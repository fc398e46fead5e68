# What the caller knows about the samples: values for each of them, and sheets.

# Each names one column, or any number, but may instead be given one value for each sample.
single_roles <- c("label", "trait", "by", "size_factors")
list_roles <- c("blocks", "paired", "covariates", "strata", "pseudobulk", "average")

with_samples <- function(request, samples) {
  sheets <- if (is_table(samples)) list(samples) else as.list(samples)
  for (place in seq_along(sheets)) {
    name <- if (length(sheets) > 1) sprintf("samples[[%d]]", place) else "samples"
    request <- with_sheet(request, sheets[[place]], name)
  }
  for (role in intersect(names(request$options), c(single_roles, list_roles))) {
    if (holds_values(request$options[[role]], role)) {
      request <- with_values(request, role)
    }
  }
  if (is_table(request$options[["annotations"]])) {
    table <- request$options$annotations
    request$input$annotations <- with_row_ids(table, "annotations", row_names(table))
    request$options$annotations <- "annotations"
  }
  request
}

holds_values <- function(value, role) {
  if (is.character(value) && is.null(dim(value))) {
    # The names of columns do not repeat, and the values of a sample's annotation do.
    return(if (role %in% single_roles) length(value) != 1 else anyDuplicated(value) > 0)
  }
  !is.list(value) || is_table(value) || any(lengths(value) > 1)
}

# Replaces the option's values by the names of new columns.
with_values <- function(request, role) {
  value <- request$options[[role]]
  parts <- if (is.list(value) && !is_table(value)) value else list(value)
  tables <- lapply(parts, table_of_values, role = role, ids = request$ids)
  count <- sum(lengths(tables))
  if (role %in% single_roles && count != 1) {
    refuse(sprintf("`%s` needs one value for each sample, but has %d columns", role, count))
  }
  # The brackets keep a sheet's own column called label from standing in for these.
  headings <- if (count == 1) sprintf("(%s)", role) else sprintf("(%s %d)", role, seq_len(count))
  request$options[[role]] <- headings
  for (table in tables) {
    names(table) <- headings[seq_along(table)]
    headings <- headings[-seq_along(table)]
    request <- with_columns(request, table, role)
  }
  request
}

# By the samples' ids where both sides have them, and otherwise in their order.
with_columns <- function(request, table, role) {
  ids <- row_ids(table, request$ids)
  if (!is.null(request$ids) && !is.null(ids) && !identical(ids, request$ids)) {
    return(with_joined(request, table, names(table)[1]))
  }
  check_same_order(table, role, request)
  request$input$values <- c(request$input$values, plain_columns(table, role))
  request
}

table_of_values <- function(value, role, ids) {
  if (is_table(value) || length(dim(value)) == 2) {
    return(as.data.frame(value))
  }
  table <- list2DF(list(values = unname(plain_column(value, role))))
  if (!anyDuplicated(names(value)) && !anyNA(names(value))) {
    rownames(table) <- names(value)
  } else if (any(names(value) %in% ids) && !identical(names(value), ids)) {
    problem <- "the names of `%s` are those of samples, but one is missing or repeated; mend them, or use unname()"
    refuse(sprintf(problem, role), "ambiguous")
  }
  table
}

with_sheet <- function(request, sheet, name) {
  if (is.character(sheet) && length(sheet) == 1) {
    return(with_sheet_file(request, sheet))
  }
  if (!is_table(sheet)) {
    refuse("`samples` must be a data.frame with one row for each sample, the path of one, or a list of those")
  }
  if (!is.null(request$ids) || !is.null(request$options[["sample_id"]]) || any(names(sheet) %in% request$headings)) {
    return(with_joined(request, sheet, name))
  }
  check_same_order(sheet, name, request)
  # As in a join, a sheet's column comes before the data's own of that name.
  own <- c(plain_columns(sheet, name), request$input$own)
  request$input$own <- own[!duplicated(names(own))]
  request
}

with_sheet_file <- function(request, path) {
  if (is.null(request$ids) && is.null(request$headings)) {
    refuse("the data have no sample names to join a sheet by; give `samples` as a data.frame in their order")
  }
  request$options$samples <- c(request$options[["samples"]], path)
  request
}

with_joined <- function(request, sheet, name) {
  ids <- row_ids(sheet, request$ids)
  request$input$sheets[[name]] <- with_row_ids(sheet, name, ids)
  request$options$samples <- c(request$options[["samples"]], name)
  request
}
