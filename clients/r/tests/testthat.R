library(testthat)
library(smartfunctions)

test_check("smartfunctions")
