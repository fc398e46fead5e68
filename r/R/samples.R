# What the caller knows about the samples: values for each of them, and sheets.

# Each names one column, or any number, but may instead be given one value for each sample.
single_roles <- c("label", "trait", "by", "size_factors")
list_roles <- c("blocks", "paired", "covariates", "strata", "pseudobulk", "average")

with_samples <- function(request, samples) {
  sheets <- if (is_table(samples)) list(samples) else as.list(samples)
  for (role in intersect(names(request$options), c(single_roles, list_roles))) {
    value <- request$options[[role]]
    if (holds_values(value, role)) {
      table <- table_of_values(value, role)
      request$options[[role]] <- names(table)
      if (is_in_order(table, request$ids)) {
        request$input$values <- c(request$input$values, plain_columns(table, role))
      } else {
        sheets <- c(sheets, list(table))
      }
    }
  }
  if (is_table(request$options[["annotations"]])) {
    request$input$annotations <- with_row_ids(request$options$annotations, "annotations")
    request$options$annotations <- "annotations"
  }
  for (place in seq_along(sheets)) {
    name <- if (length(sheets) > 1) sprintf("samples[[%d]]", place) else "samples"
    request <- with_sheet(request, sheets[[place]], name)
  }
  request
}

holds_values <- function(value, role) {
  if (is.character(value) && is.null(dim(value))) {
    # The names of columns do not repeat, and the values of a sample's annotation do.
    return(if (role %in% single_roles) length(value) != 1 else anyDuplicated(value) > 0)
  }
  !is.list(value) || is_table(value) || !is.null(names(value))
}

# Its row names are the ids of the samples, if the values have names that could be those.
table_of_values <- function(value, role) {
  if (is_table(value) || is.list(value) || length(dim(value)) == 2) {
    table <- as.data.frame(value, optional = !is.matrix(value))
    names(table) <- if (ncol(table) == 1) role else paste0(role, ":", names(table))
  } else {
    table <- list2DF(structure(list(unname(plain_column(value, role))), names = role))
    if (!anyDuplicated(names(value)) && !anyNA(names(value))) {
      rownames(table) <- names(value)
    }
  }
  if (role %in% single_roles && ncol(table) != 1) {
    refuse(sprintf("`%s` needs one value for each sample, but has %d columns", role, ncol(table)))
  }
  table
}

is_in_order <- function(table, ids) {
  is.null(ids) || is.null(row_ids(table)) || identical(row_ids(table), ids)
}

with_sheet <- function(request, sheet, name) {
  if (!is_table(sheet) && !(is.character(sheet) && length(sheet) == 1)) {
    refuse("`samples` must be a data.frame with one row for each sample, the path of one, or a list of those")
  }
  if (is.null(request$ids)) {
    if (!is_table(sheet)) {
      refuse("the data have no sample names to join a sheet by; give `samples` as a data.frame in their order")
    }
    request$input$own <- c(request$input$own, plain_columns(sheet, name))
    return(request)
  }
  if (is_table(sheet)) {
    request$input$sheets[[name]] <- with_row_ids(sheet, name)
  }
  request$options$samples <- c(request$options[["samples"]], if (is_table(sheet)) name else sheet)
  request
}
