\name{mv_test}
\alias{mv_test}
\title{Mean-Variance Rank Test}
\description{
  Tests whether the distribution of \code{x} differs between the classes \code{y}. A pair with a missing value is left
  out.
}
\usage{
mv_test(x, y, ...)
}
\arguments{
  \item{x}{One number for each sample.}
  \item{y}{One class for each sample, in the same order.}
  \item{...}{Options as for \code{\link{mv_screen}}, such as \code{blocks} or \code{pvalue}.}
}
\value{
  An object of class \code{htest}. Its \code{method} tells how the p-value was obtained. It is an error if \code{x}
  cannot be tested, as when all its values are equal.
}
\examples{
mv_test(PlantGrowth$weight, PlantGrowth$group)
}
