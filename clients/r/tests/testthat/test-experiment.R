# One unit in twenty reads four standard deviations high. A unit's number is in the digits of its id.
measure <- function(asked) {
  units <- rep(asked$unit, asked$repeats)
  set.seed(length(units))
  numbers <- if (is.character(units)) as.numeric(gsub("[^0-9]", "", units)) else units
  data.frame(unit = units, value = rnorm(length(units), 4 * (numbers %% 20 == 0)))
}

first <- function(units) measure(data.frame(unit = units, repeats = 1))

quietly <- function(code) suppressWarnings(code, classes = "smart_warning")

smart <- function(...) processx::run(find_command(), c(...))$stdout

test_that("frames give the decisions that files give the command, and are printed and plotted", {
  experiment <- smart_create(tempfile(), noise = "gaussian", max_stages = 2, max_repeats = 3)
  folder <- tempfile()
  smart("init", folder, "--noise=gaussian", "--max-stages=2", "--max-repeats=3")
  expect_named(smart_ask(experiment), c("unit", "repeats"))

  quietly(smart_collect(experiment, units = 1:2000, function(asked) {
    data <- measure(asked)
    file <- tempfile(fileext = ".csv")
    writeLines(c("unit,value", sprintf("%d,%.17g", data$unit, data$value)), file)
    smart("stage", folder, file)
    data
  }))

  columns <- c("unit", "decision", "measurements", "null_probability", "effect")
  expected <- utils::read.csv(text = smart("results", folder))
  expect_equal(quietly(smart_results(experiment))[columns], expected[columns], tolerance = 1e-14)
  expect_true(smart_is_complete(experiment))
  expect_output(print(summary(experiment)), "complete after 2.*stage measurements")
  grDevices::pdf(NULL)
  expect_equal(nrow(plot(experiment, main = "A screen")), 2000)
  expect_equal(sum(plot(experiment, "cost")$measurements), smart_status(experiment)$measurements)
  grDevices::dev.off()
  expect_match(readLines(smart_report(experiment), 1), "html", ignore.case = TRUE)
})

test_that("ids keep their type, and values every digit", {
  kinds <- list(sprintf("%05d", 1:300), as.character(1:300), 2^40 - 1:300 * 1e10, sprintf("=\u00e9 '%d'\n$(x)", 1:300))
  for (units in kinds) {
    experiment <- smart_create(tempfile("a b;$(x)"), noise = "gaussian")
    data <- first(units)
    quietly(smart_tell(experiment, data))
    expect_identical(sort(quietly(smart_results(experiment))$unit), sort(units))
    expect_identical(smart_explain(experiment, units[[290]])$values$value, data$value[[290]])
  }
})

test_that("a matrix is replayed under its row names, and a plan gives a forecast", {
  set.seed(1)
  study <- matrix(rnorm(3000, 4 * (1:1000 %% 20 == 0)), ncol = 3, dimnames = list(sprintf("%04d", 1:1000), NULL))
  results <- quietly(smart_results(smart_replay(study, noise = "gaussian")))

  signals <- results$unit[results$decision == "signal"]
  expect_gt(sum(signals %in% rownames(study)[1:1000 %% 20 == 0]), 40)
  expect_gt(smart_plan(1e3, 0.05, c(-3, 3), noise = "gaussian", max_stages = 3)$measurements$mean, 1000)
})

test_that("a collector's values go to the units that their names give, and bare ones are refused", {
  collect <- function(convert) {
    experiment <- smart_create(tempfile(), noise = "gaussian", max_stages = 2, max_repeats = 1)
    quietly(smart_results(smart_collect(experiment, function(asked) convert(measure(asked)), 2:601)))
  }
  expect_identical(collect(function(data) structure(data$value, names = data$unit))$effect, collect(identity)$effect)
  expect_error(collect(function(data) data$value), "count the rows", class = "smart_input_error")
})

test_that("labels that may only count the rows are never taken for ids", {
  experiment <- smart_create(tempfile(), noise = "gaussian")
  library <- first(600:1)
  expect_error(smart_tell(experiment, library$value), "count the rows", class = "smart_input_error")
  expect_error(smart_tell(experiment, library[-3, "value", drop = FALSE]), "'unit'", class = "smart_input_error")
  quietly(smart_tell(experiment, structure(library$value, names = library$unit)))

  asked <- smart_ask(experiment)
  picked <- library[library$unit %in% asked$unit, "value", drop = FALSE]
  twice <- picked[rep(seq_len(nrow(picked)), 2), , drop = FALSE]
  for (data in list(picked$value, array(picked$value), picked, as.matrix(picked), rowMeans(picked), twice)) {
    expect_error(smart_tell(experiment, data), "'unit'", class = "smart_input_error")
  }

  data <- measure(asked)
  means <- tapply(data$value, data$unit, mean)
  for (named in list(means, c(means), data.frame(value = c(means), row.names = sort(asked$unit)))) {
    expect_equal(smart_inspect(experiment, named)$covered, nrow(asked))
  }
  expect_equal(smart_status(experiment)$closedStages, 1)
})

test_that("a name that R has shortened is the number that it stands for", {
  values <- structure(c(0.5, 1.5), names = c(99999, 1e5))
  expect_identical(as_frame(values)$unit, c("99999", "100000"))
})

test_that("refusals and warnings have classes, and a stage can be undone and amended", {
  expect_error(smart_create(tempfile(), max_stage = 3), "Did you mean 'max_stages'", class = "smart_input_error")
  expect_error(smart_create(tempfile(), alpha = 2), "^alpha must", class = "smart_input_error")
  experiment <- smart_create(tempfile(), noise = "gaussian", budget = 1e5)
  data <- first(sprintf("g%d", 1:100))
  expect_equal(smart_inspect(experiment, structure(data$value, names = data$unit))$units, 100)
  quietly(expect_warning(smart_tell(experiment, data), "^few-units", class = "smart_warning"))

  empty <- data.frame(unit = factor(smart_ask(experiment)$unit), value = NA)
  expect_error(smart_tell(experiment, empty), "^data frame: ", class = "smart_likely_mistake_error")
  changes <- paste(smart_amend(experiment, budget = NULL), smart_undo(experiment))
  expect_match(changes, "budget from 100000 to none.*Takes back stage 1")
})

test_that("a server gives a folder's results, and its key stays out of the target", {
  arguments <- c("serve", "--port", "0", "--api-key", "the/key", "--data", tempfile())
  server <- processx::process$new(find_command(), arguments, stdout = "|")
  on.exit({
    server$signal(tools::SIGTERM)
    server$wait()
  })
  address <- character()
  while (length(address) == 0 && server$is_alive()) {
    server$poll_io(1000)
    address <- grep("^http://", server$read_output_lines(), value = TRUE)
  }

  url <- paste0(sub("/$", "", address[[1]]), "/api/experiments/r")
  expect_error(smart_create(url), class = "smart_access_error")
  results <- lapply(c(paste0(url, "?code=the%2Fkey"), tempfile()), function(target) {
    experiment <- smart_create(target, noise = "gaussian", max_stages = 2)
    expect_false(grepl("code", experiment$target))
    quietly(smart_results(smart_collect(experiment, measure, 1:500)))
  })
  expect_identical(results[[1]], results[[2]])
})

test_that("quality has a row for each pass", {
  image <- file.path(tempdir(), "night.fits")
  cards <- sprintf("%-8s= %20s%50s", c("SIMPLE", "BITPIX", "NAXIS", "NAXIS1", "NAXIS2"), c("T", -64, 2, 60, 60), "")
  header <- sprintf("%-2880s", paste(c(cards, "END"), collapse = ""))
  set.seed(1)
  writeBin(c(charToRaw(header), writeBin(rnorm(3600), raw(), endian = "big")), image)
  field <- smart_create(tempfile(), input = "fits")

  expect_equal(nrow(smart_quality(field)), 0)
  expect_equal(
    smart_quality(field, image)[c("name", "stage", "odd", "reason")],
    data.frame(name = "night.fits", stage = 1L, odd = FALSE, reason = NA_character_)
  )
})

test_that("a missing command gets a message that says how to get it", {
  before <- Sys.getenv("SMART_CMD")
  on.exit(Sys.setenv(SMART_CMD = before))
  Sys.setenv(SMART_CMD = "no-such-smart")
  expect_error(smart_open("x"), "no-such-smart.*scripts/publish", class = "smart_command_error")
})

test_that("an audit measures the rates, and changes no result", {
  experiment <- smart_create(tempfile(), noise = "gaussian")
  quietly(smart_collect(experiment, measure, units = 1:1200))
  before <- quietly(smart_results(experiment))

  expect_match(smart_audit(experiment, budget = 1000), "1,000 fresh values")
  quietly(smart_collect(experiment, measure))

  audit <- smart_status(experiment)[["audit"]]
  expect_equal(audit$measurements, 1000)
  expect_true(audit$agrees)
  expect_gt(audit$confirmed, 0.85)
  expect_equal(quietly(smart_results(experiment)), before)
})
