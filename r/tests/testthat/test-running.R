test_that("mv_test counts the arrangements of a small sample", {
  test <- mv_test(c(1:8, NA), c(rep(c("a", "b"), each = 4), "a"))
  expect_s3_class(test, "htest")
  expect_equal(test$p.value, 2 / choose(8, 4))
  expect_error(mv_test(rep(1, 8), rep(1:2, 4)), "constant", class = "mvscreen_nothing_to_compare")
})

test_that("output writes the tables and the report", {
  given <- study()
  paths <- tempfile(fileext = c(".tsv", ".html"))
  markers <- mv_markers(given$counts, given$sheet$batch, output = paths)
  expect_equal(read.delim(paths[1])$pvalue, markers$pvalue)
  expect_match(readLines(paths[2], n = 1), "<!doctype html>", ignore.case = TRUE)
})

test_that("errors and warnings are conditions in R's words", {
  given <- study()
  screen <- function(...) mv_screen(given$counts, samples = given$sheet, ...)
  expect_error(screen("arms"), "'arm'", class = "mvscreen_unknown_name")
  expect_error(screen("arm", normalise = "tmm"), "did you mean `normalize`", class = "mvscreen_usage")
  expect_error(screen("arm", alpha = 2), "`alpha`", class = "mvscreen_error")
  expect_error(screen("arm", alpha = NA), "without NA", class = "mvscreen_usage")
  expect_error(screen(given$sheet$arm[-1]), "23", class = "mvscreen_error")
  rownames(given$counts)[2] <- "gene1"
  expect_warning(screen("arm"), "gene1", class = "mvscreen_warning")
})

test_that("a panic on another thread is an error", {
  outcome <- .Call(mvscreen:::native_panic_on_purpose)
  expect_error(mvscreen:::check_outcome(outcome), "this is a bug", class = "mvscreen_bug")
})

test_that("it works in forked processes after it has run in their parent", {
  given <- study()
  screen <- function(threads) mv_screen(given$counts, given$sheet$arm, threads = threads)$pvalue
  expected <- screen(2)
  expect_identical(parallel::mclapply(1:2, screen, mc.cores = 2), list(expected, expected))
})

test_that("an interrupt stops a run, and leaves no file", {
  # Without the interrupt, this would draw for hours.
  values <- matrix(seq_len(100 * 2000), nrow = 100)
  path <- tempfile(fileext = ".tsv")
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  outcome <- tryCatch(
    mv_screen(values, rep(1:2, each = 1000), pvalue = "permutation", permutations = 1e9, threads = 1, output = path),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  expect_false(file.exists(path))
})
