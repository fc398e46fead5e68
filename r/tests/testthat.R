library(testthat)
library(mvscreen)

test_check("mvscreen")
