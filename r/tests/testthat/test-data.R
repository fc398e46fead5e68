test_that("every kind of data gives the same result, and stays as it was", {
  given <- study()
  counts <- given$counts
  expected <- mv_screen(counts, given$sheet$arm, effects = TRUE)
  expect_identical(expected$feature[1], "gene1")
  expect_identical(expected$n[match(c("gene1", "gene2"), expected$feature)], c(24L, 23L))
  expect_identical(counts, study()$counts)

  expect_same(mv_screen(counts + 0, "arm", given$sheet[24:1, ], effects = TRUE), expected)
  expect_same(mv_screen(t(counts), given$sheet$arm, features_in = "columns", effects = TRUE), expected)
  expect_same(mv_screen(data.frame(t(counts), arm = given$sheet$arm), "arm", effects = TRUE), expected)
  path <- tempfile(fileext = ".csv")
  write.csv(counts, path)
  expect_same(mv_screen(path, "arm", given$sheet, effects = TRUE), expected)

  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  expect_same(mv_screen(sparse, given$sheet$arm, effects = TRUE), expected)
  expect_same(mv_screen(methods::as(sparse, "TsparseMatrix"), given$sheet$arm, effects = TRUE), expected)
})

test_that("an experiment brings its sheet, its annotations and its assays", {
  skip_if_not_installed("SingleCellExperiment")
  given <- study()
  symbols <- data.frame(symbol = toupper(rownames(given$counts)))
  assays <- list(counts = given$counts, negated = -given$counts)
  cells <- SingleCellExperiment::SingleCellExperiment(assays, colData = given$sheet, rowData = symbols)
  result <- mv_screen(cells, "arm", blocks = "batch")
  expect_identical(result$symbol, toupper(result$feature))
  expect_identical(result$pvalue, mv_screen(given$counts, "arm", given$sheet, blocks = "batch")$pvalue)
  expect_identical(mv_screen(cells, "arm", assay = "negated")$top_class[1], "untreated")
  expect_error(mv_screen(cells, "arm", assay = "logcounts"), '"counts", "negated"', class = "mvscreen_unknown_name")
})

test_that("a Seurat object is refused, and its parts are taken", {
  skip_if_not_installed("SeuratObject")
  cells <- SeuratObject::pbmc_small
  expect_error(mv_screen(cells, "groups"), "not a Seurat", class = "mvscreen_usage")
  markers <- mv_markers(SeuratObject::GetAssayData(cells), SeuratObject::Idents(cells), markers = "up", top = 2)
  expect_identical(unique(markers$class), levels(SeuratObject::Idents(cells)))
})

test_that("text in another encoding is converted, and what is no number is refused", {
  given <- study()
  rownames(given$counts)[1] <- iconv("g\u00e8ne", "UTF-8", "latin1")
  expect_identical(mv_screen(given$counts, given$sheet$arm)$feature[1], "g\u00e8ne")
  expect_error(mv_screen(matrix(letters[1:4], 1), c(1, 1, 2, 2)), "character matrix", class = "mvscreen_usage")
})
