# Counts of 30 genes in 24 samples, with a few missing. gene1 is higher in the treated ones, and
# the last nine make up for that in the others.
study <- function() {
  set.seed(1)
  sheet <- data.frame(
    arm = factor(rep(c("untreated", "treated"), 12), levels = c("untreated", "treated")),
    batch = factor(rep(1:3, each = 8)),
    age = runif(24, 20, 80),
    row.names = paste0("s", 1:24)
  )
  counts <- matrix(rpois(30 * 24, 2), nrow = 30, dimnames = list(paste0("gene", 1:30), rownames(sheet)))
  counts[1, ] <- counts[1, ] + 9L * (sheet$arm == "treated")
  counts[22:30, ] <- counts[22:30, ] + rep(sheet$arm == "untreated", each = 9)
  counts[cbind(2:4, 2:4)] <- NA
  list(counts = counts, sheet = sheet)
}

without_notes <- function(result) {
  attr(result, "notes") <- NULL
  result
}

expect_same <- function(found, expected) {
  expect_identical(without_notes(found), without_notes(expected))
}
