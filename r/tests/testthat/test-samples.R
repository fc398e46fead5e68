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

test_that("values that are given win over a column of their option's name", {
  given <- study()
  sheet <- data.frame(label = given$sheet$batch, row.names = rownames(given$sheet))
  expect_same(mv_screen(given$counts, given$sheet$arm, sheet), mv_screen(given$counts, given$sheet$arm))
})

test_that("ids of any type are joined by, in row names or in a column", {
  given <- study()
  expected <- mv_screen(given$counts, given$sheet$arm)
  arm <- given$sheet$arm
  values <- data.frame(t(given$counts), row.names = NULL)
  for (id in list(101:124, factor(101:124))) {
    expect_same(mv_screen(cbind(id, values), "arm", data.frame(id, arm)[24:1, ]), expected)
  }
  sheet <- data.frame(arm, row.names = 101:124)[24:1, , drop = FALSE]
  rownames(values) <- 101:124
  expect_same(mv_screen(values, "arm", sheet), expected)
  colnames(given$counts) <- 101:124
  expect_same(mv_screen(given$counts, sheet), expected)
})

test_that("names that could be read in two ways are refused, and mere positions are not", {
  given <- study()
  arm <- structure(given$sheet$arm, names = rownames(given$sheet))
  expect_error(mv_screen(given$counts, arm[c(2, 2:24)]), "repeated", class = "mvscreen_ambiguous")
  values <- data.frame(t(given$counts), row.names = NULL)[c(2:24, 1), ]
  sheet <- data.frame(arm = unname(arm))[24:1, , drop = FALSE]
  expect_error(mv_screen(values, "arm", sheet), "different orders", class = "mvscreen_ambiguous")

  batch <- structure(given$sheet$batch, names = names(arm))
  age <- structure(given$sheet$age, names = names(arm))
  expected <- mv_screen(given$counts, "arm", given$sheet, covariates = c("batch", "age"))
  expect_same(mv_screen(given$counts, arm, covariates = list(batch, rev(age))), expected)
  by_age <- stats::model.matrix(~ unname(age))[, -1, drop = FALSE]
  expect_same(mv_screen(given$counts, arm, covariates = list(batch, by_age)), expected)
})
