\name{mv_markers}
\alias{mv_markers}
\title{Find the Markers of Each Class}
\description{
  Tests each class against the rest, or against the class that \code{reference} names, and adjusts each class's
  p-values on their own. This is the table of \command{mv-screen run --per-class}.
}
\usage{
mv_markers(data, label = NULL, samples = NULL, ...)
}
\arguments{
  \item{data, label, samples}{As for \code{\link{mv_screen}}.}
  \item{...}{As for \code{\link{mv_screen}}. \code{markers = "up"} keeps the features that are higher in their class,
    and \code{top} the best of each class. A table that \code{output} names gets the markers.}
}
\value{
  A \code{data.frame} with one row for each class and feature, each class's best first.
}
\examples{
set.seed(1)
type <- rep(c("B", "NK", "T"), each = 30)
counts <- matrix(rpois(50 * 90, 1), nrow = 50, dimnames = list(paste0("gene", 1:50), NULL))
counts[1:3, ] <- counts[1:3, ] + 4L * outer(c("T", "B", "NK"), type, "==")

markers <- mv_markers(counts, type, markers = "up", top = 1, effects = TRUE, threads = 1)
markers[c("class", "feature", "padj", "log2fc")]
}
