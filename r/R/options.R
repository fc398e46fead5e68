# Arguments as the plain vectors that the library takes.

file_options <- c("samples", "sets", "annotations", "survey", "output", "per_class", "per_sample", "prepared")

check_names <- function(options) {
  known <- c(names(.Call(native_takes_text)), "assay")
  for (name in setdiff(names(options), known)) {
    if (name == "") {
      refuse("every argument after `samples` needs a name")
    }
    distances <- utils::adist(name, known)
    hint <- if (min(distances) <= 2) sprintf("; did you mean `%s`?", known[which.min(distances)]) else ""
    refuse(sprintf("there is no option `%s`%s", name, hint))
  }
  if (anyDuplicated(names(options))) {
    refuse(sprintf("`%s` is given twice", names(options)[anyDuplicated(names(options))]))
  }
}

plain_options <- function(options) {
  takes_text <- .Call(native_takes_text)
  Map(plain_option, options, names(options), takes_text[names(options)])
}

plain_option <- function(value, name, takes_text) {
  if (name == "where" && !is.null(names(value))) {
    # As in where = list(tissue = c("gut", "skin")).
    return(lapply(as.list(value), plain_option, name = "where", takes_text = TRUE))
  }
  if (is.list(value) && is.null(names(value))) {
    value <- unlist(lapply(value, plain_option, name = name, takes_text = takes_text))
  }
  plain_vector(value, name, takes_text)
}

plain_vector <- function(value, name, takes_text) {
  if (!is.atomic(value) || anyNA(value)) {
    refuse(sprintf("`%s` must be a vector without NA", name))
  }
  value <- unname(plain_column(value, name))
  if (is.factor(value) || (takes_text && is.logical(value))) {
    value <- as.character(value)
  }
  if (name %in% file_options && is.character(value)) path.expand(value) else value
}
