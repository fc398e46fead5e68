test_that("the first level of a factor is the reference", {
  given <- study()
  contrast <- function(label) mv_screen(given$counts, label, effects = TRUE)$contrast[1]
  expect_identical(contrast(given$sheet$arm), "treated/untreated")
  expect_identical(contrast(as.character(given$sheet$arm)), "untreated/treated")
  expect_identical(contrast(given$sheet$arm == "treated"), "TRUE/FALSE")
})

test_that("a factor is categorical, whatever its levels look like", {
  given <- study()
  p_values <- function(...) mv_screen(given$counts, "arm", given$sheet, ...)$pvalue
  expect_identical(p_values(covariates = "batch"), p_values(covariates = letters[given$sheet$batch]))
  label <- factor(ifelse(given$sheet$arm == "treated", "NA", "EU"))
  expect_identical(mv_screen(given$counts, label)$n[1], 24L)
})

test_that("values with names are matched by them, and covariates keep their digits", {
  given <- study()
  expected <- mv_screen(given$counts, "arm", given$sheet, covariates = c("age", "batch"))
  reversed <- rev(structure(given$sheet$arm, names = rownames(given$sheet)))
  expect_same(mv_screen(given$counts, reversed, covariates = given$sheet[c("age", "batch")]), expected)
  colnames(given$counts) <- NULL
  expect_same(mv_screen(given$counts, "arm", given$sheet, covariates = c("age", "batch")), expected)
})

test_that("conditions choose samples by name or as text", {
  given <- study()
  by_name <- mv_screen(given$counts, "arm", given$sheet, where = list(batch = 1:2))
  expect_identical(max(by_name$n), 16L)
  expect_same(mv_screen(given$counts, "arm", given$sheet, where = "batch!=3"), by_name)
})
