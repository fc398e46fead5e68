\name{mv_screen}
\alias{mv_screen}
\title{Screen Every Feature for Dependence on a Label}
\description{
  Tests each feature for any dependence on a class label with the mean-variance rank test, adjusts the p-values, and
  ranks the features. The results are those of the command \command{mv-screen run}.
}
\usage{
mv_screen(data, label = NULL, samples = NULL, ...)
}
\arguments{
  \item{data}{The path of a file in any format that the command reads; a matrix or \code{dgCMatrix} with features in
    rows; a \code{data.frame} with samples in rows; or a \code{SummarizedExperiment} or \code{SingleCellExperiment}.
    A matrix is read in place. \code{NA} is missing.}
  \item{label}{The name of a column, or one value for each sample. Values that have names are matched to the samples
    by those. A factor is categorical, and of two levels the first is the reference. Leave it out to give
    \code{trait}.}
  \item{samples}{A \code{data.frame} with one row for each sample, the path of one, or a list of those. It is joined by
    its row names or a column of ids, or is taken in order if the data have no sample names. An experiment's
    \code{colData} needs no mention.}
  \item{...}{Any flag of \command{mv-screen run}, with underscores for hyphens, such as \code{normalize = "tmm"},
    \code{blocks = "donor"}, \code{effects = TRUE} or \code{output = "report.html"}. Options that name columns also take
    one value for each sample. \code{assay} chooses an experiment's assay by name or number, in place of the first.}
}
\value{
  A \code{data.frame} with one row for each feature, the best first. Its columns include \code{feature},
  \code{statistic}, \code{pvalue}, \code{padj} and \code{significant}. The attribute \code{notes} says what was read and
  which choices were made; an interactive session shows it unless \code{quiet = TRUE}.

  An error is a condition of class \code{mvscreen_error}, and a warning one of class \code{mvscreen_warning}.
}
\references{
  Cui, H. and Zhong, W. (2018). A distribution-free test of independence and its application to variable selection.
  \doi{10.48550/arXiv.1801.10559}
}
\seealso{\code{\link{mv_markers}}, \code{\link{mv_test}}}
\examples{
set.seed(1)
tissue <- factor(rep(c("normal", "tumour"), each = 20))
values <- matrix(rnorm(100 * 40, mean = 8), nrow = 100, dimnames = list(paste0("gene", 1:100), NULL))
values["gene7", tissue == "tumour"] <- values["gene7", tissue == "tumour"] + 2

result <- mv_screen(values, tissue, effects = TRUE, scale = "log2", threads = 1)
head(result[c("feature", "pvalue", "padj", "log2fc")], 3)
}
