# From `data` to a request: the `input` and the `options` for the library, and the samples' `ids`.
# Those are NULL if the data have none, and empty if only the library can tell them. A data frame adds its
# `headings`, and the numbers of its rows as `positions` if those are not taken for ids.

input_of <- function(data, options) {
  if (is.character(data) && is.null(dim(data)) && length(data) == 1) {
    refuse_options(options, "assay", "a file; `layer` chooses among its matrices")
    return(request_of(list(name = path.expand(in_utf8(data, "data"))), options, character()))
  }
  refuse_options(options, c("sheet", "decimal", "layer"), "data in memory")
  if (inherits(data, "SummarizedExperiment")) {
    return(experiment_input(data, options))
  }
  refuse_options(options, "assay", sprintf("a %s", class(data)[1]))
  if (is_table(data)) table_input(data, options) else matrix_input(data, options)
}

request_of <- function(input, options, ids) {
  defaults <- list(name = "data", sheets = list(), values = list(), own = list())
  list(input = c(input, defaults[setdiff(names(defaults), names(input))]), options = options, ids = ids)
}

refuse_options <- function(options, names, what) {
  for (name in intersect(names(options), names)) {
    refuse(sprintf("`%s` does not apply to %s", name, what))
  }
}

experiment_input <- function(data, options) {
  refuse_options(options, "features_in", "an experiment, which has its features in rows")
  assay <- if (is.null(options[["assay"]])) 1L else options[["assay"]]
  known <- SummarizedExperiment::assayNames(data)
  is_known <- if (is.character(assay)) assay %in% known else assay %in% seq_along(SummarizedExperiment::assays(data))
  if (!isTRUE(is_known)) {
    names <- if (length(known) > 0) sprintf("; its assays are %s", toString(dQuote(known, FALSE))) else ""
    refuse(sprintf("the experiment has no assay %s%s", toString(assay), names), "unknown_name")
  }
  options[["assay"]] <- NULL
  # Setting its names would copy the matrix.
  values <- SummarizedExperiment::assay(data, assay, withDimnames = FALSE)
  request <- matrix_input(values, options, dimnames(data))
  about_features <- SummarizedExperiment::rowData(data, use.names = FALSE)
  request$input$matrix$about_features <- plain_columns(about_features, "rowData")
  request$input$own <- plain_columns(SummarizedExperiment::colData(data), "colData")
  request
}

matrix_input <- function(data, options, names = dimnames(data)) {
  refuse_options(options, "long", "a matrix")
  parts <- values_of(data)
  features_in <- if (is.null(options[["features_in"]])) "rows" else options[["features_in"]]
  if (!isTRUE(features_in %in% c("rows", "columns"))) {
    refuse('`features_in` is "rows" or "columns"')
  }
  options[["features_in"]] <- NULL
  of_features <- if (features_in == "rows") 1 else 2
  names_along <- function(side) {
    if (is.null(names[[side]])) seq_len(dim(data)[side]) else in_utf8(names[[side]], "dimnames")
  }
  parts$has_features_in_rows <- features_in == "rows"
  parts$features <- names_along(of_features)
  parts$samples <- names_along(3 - of_features)
  parts$about_features <- list()
  request_of(list(matrix = parts), options, names[[3 - of_features]])
}

values_of <- function(data) {
  if (inherits(data, "sparseMatrix") && !inherits(data, "dgCMatrix")) {
    data <- methods::as(methods::as(methods::as(data, "CsparseMatrix"), "generalMatrix"), "dMatrix")
  }
  if (inherits(data, "dgCMatrix")) {
    return(list(values = data@x, rows = data@i, starts = data@p))
  }
  if (inherits(data, "denseMatrix") || is.data.frame(data)) {
    data <- as.matrix(data)
  }
  check_is_matrix(data)
  list(values = if (inherits(data, "integer64")) as.double(data) else data)
}

check_is_matrix <- function(data) {
  is_plain <- is.matrix(data) && !isS4(data)
  if (is_plain && (is.numeric(data) || is.logical(data))) {
    return(invisible())
  }
  kind <- if (is_plain) paste(typeof(data), "matrix") else class(data)[1]
  refuse(sprintf(paste(
    "`data` must be a path, a matrix of numbers, a dgCMatrix, a data.frame or a SummarizedExperiment, not a %s;",
    "give its matrix as `data`, and its table of samples as `samples`"
  ), kind))
}

table_input <- function(data, options) {
  if (is.null(options[["long"]]) && is.null(options[["features_in"]])) {
    options$features_in <- "columns"
  }
  # With features in rows, numbers may well name them.
  ids <- if (identical(options[["features_in"]], "rows")) row_names(data) else row_ids(data)
  columns <- with_row_ids(data, "data", ids)
  if (length(columns) < ncol(data) + !is.null(ids)) {
    refuse("`data` has a column that holds a list or a matrix; leave it out, or make columns of it")
  }
  table <- list(columns = columns, has_row_names = !is.null(ids))
  if (!identical(options[["features_in"]], "columns") || (is.null(ids) && has_id_column(columns))) {
    ids <- character()
  }
  request <- request_of(list(table = table), options, ids)
  c(request, list(headings = names(data), positions = if (is.null(ids)) row_names(data)))
}
