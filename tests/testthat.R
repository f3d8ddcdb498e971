library(testthat)
library(csmd)

test_check("csmd")
