test_that("a matrix with its sheet, a DGEList and a SummarizedExperiment find the same genes", {
  set.seed(1)
  sheet <- data.frame(dex = factor(rep(c("none", "drug"), 4)), donor = rep(1:4, each = 2), row.names = LETTERS[8:1])
  logs <- rnorm(600, 8) + matrix(rnorm(2400), 600)[, sheet$donor] + rnorm(4800, sd = 0.2)
  logs[1:30, sheet$dex == "drug"] <- logs[1:30, sheet$dex == "drug"] + 2
  counts <- matrix(rpois(4800, 2^logs), 600, dimnames = list(paste0("g", 1:600), rownames(sheet)))
  results <- function(...) {
    experiment <- smart_create(tempfile(), control = "none", treated = "drug", max_stages = 1, min_difference = 1)
    suppressMessages(suppressWarnings(smart_results(smart_tell(experiment, ...))))
  }

  found <- results(counts, sheet)
  expect_lte(sum(found$is_signal != found$unit %in% rownames(counts)[1:30]), 3)
  expect_equal(results(edgeR::DGEList(counts, samples = sheet)), found)

  assays <- list(logs = log1p(counts), counts = counts)
  named_twice <- cbind(sheet, Sample = "another name")
  expect_equal(results(SummarizedExperiment::SummarizedExperiment(assays, colData = named_twice)), found)
})
