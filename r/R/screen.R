# The public functions. Their help pages are in man/.

mv_screen <- function(data, label = NULL, samples = NULL, ...) {
  run(data, samples, list(label = label, ...), is_for_markers = FALSE)
}

mv_markers <- function(data, label = NULL, samples = NULL, ...) {
  run(data, samples, list(label = label, ...), is_for_markers = TRUE)
}

mv_test <- function(x, y, ...) {
  data_name <- paste(deparse1(substitute(x)), "by", deparse1(substitute(y)))
  if (!(is.numeric(x) || is.logical(x)) || sum(dim(x) > 1) > 1) {
    refuse("`x` must have one number for each sample")
  }
  if (length(y) != length(x)) {
    refuse(sprintf("`x` has %d values, but `y` has %d", length(x), length(y)))
  }
  options <- utils::modifyList(list(label = data.frame(y = unname(y)), threads = 1, quiet = TRUE), list(...))
  row <- run(matrix(plain_column(x, "x"), nrow = 1), NULL, options, is_for_markers = FALSE)
  if (row$status != "ok") {
    refuse(sprintf("`x` cannot be tested: its status is %s", row$status), "nothing_to_compare")
  }
  test <- list(
    statistic = c(T = row$statistic),
    parameter = c(n = row$n, classes = row$classes),
    p.value = row$pvalue,
    estimate = c(`MV index` = row$mv),
    method = sprintf("Mean-variance rank test (%s)", paste(c(options$test[1], row$method), collapse = ", ")),
    data.name = data_name
  )
  structure(test, class = "htest")
}

run <- function(data, samples, options, is_for_markers) {
  check_names(options)
  options <- Filter(Negate(is.null), options)
  request <- with_samples(input_of(data, options), samples)
  outcome <- .Call(native_screen, request$input, plain_options(request$options), is_for_markers)
  check_outcome(outcome)
  if (interactive() && !isTRUE(options[["quiet"]])) {
    message(paste(outcome$notes, collapse = "\n"))
  }
  for (text in outcome$warnings) {
    warning(warningCondition(text, class = "mvscreen_warning"))
  }
  structure(list2DF(outcome$columns), notes = outcome$notes)
}

check_outcome <- function(outcome) {
  if (!is.null(outcome[["fault"]])) {
    refuse(outcome$message, outcome$fault)
  }
}

refuse <- function(message, fault = "usage") {
  stop(errorCondition(message, fault = fault, class = c(paste0("mvscreen_", fault), "mvscreen_error")))
}
