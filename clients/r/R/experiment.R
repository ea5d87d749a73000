# The verbs of an experiment in a folder or behind a URL.

# Each poll keeps a server's instance billed, so the pauses grow.
first_pause <- 0.25
pause_growth <- 1.5
longest_pause <- 60

new_experiment <- function(target, key = NULL) {
  if (grepl("^https?://", target)) {
    code <- regmatches(target, regexec("[?&]code=([^&#]*)", target))[[1]]
    key <- c(key, if (length(code) > 0) utils::URLdecode(code[[2]]))[1]
    target <- sub("[?#].*", "", target)
  } else {
    target <- absolute(target)
  }

  # In a function, the key does not show when the object is printed by str().
  structure(list(target = target, key = function() key), class = "smart_experiment")
}

run_on <- function(experiment, verb, arguments = function(folder) NULL) {
  with_folder(function(folder) run_command(c(verb, experiment$target, arguments(folder)), folder, experiment$key()))
}

json_of <- function(experiment, verb, arguments = function(folder) NULL) {
  with_folder(function(folder) run_for_json(verb, c(experiment$target, arguments(folder)), folder, experiment$key()))
}

table_of <- function(experiment, verb, flags = NULL, quiet = FALSE) {
  with_folder(function(folder) {
    path <- file.path(folder, paste0("table", frame_extension))
    run_command(c(verb, experiment$target, "--out", path, flags), folder, experiment$key(), quiet)
    read_frame(path)
  })
}

smart_create <- function(target, ..., key = NULL) {
  experiment <- new_experiment(target, key)
  settings <- list(...)
  run_on(experiment, "init", function(folder) settings_arguments(settings, folder))
  experiment
}

smart_open <- function(target, key = NULL) {
  experiment <- new_experiment(target, key)
  smart_status(experiment)
  experiment
}

smart_status <- function(experiment) {
  json_of(experiment, "status")
}

smart_is_complete <- function(experiment) {
  smart_status(experiment)$state != "collecting"
}

smart_ask <- function(experiment) {
  asked <- table_of(experiment, "active")
  if (is.null(asked$repeats)) {
    asked$repeats <- rep(1L, nrow(asked))
  }
  asked
}

request_of <- function(experiment) {
  new_request(smart_ask(experiment), smart_status(experiment)$counts$units)
}

send <- function(experiment, items, request, flags) {
  run_on(experiment, "stage", function(folder) c(data_paths(items, folder, request), flags))
}

smart_tell <- function(experiment, data, ..., force = FALSE, stage = NULL) {
  send(experiment, list(data, ...), request_of(experiment), c(if (force) "--force", flags_of(stage = stage)))
  invisible(experiment)
}

smart_inspect <- function(experiment, data, ...) {
  items <- list(data, ...)
  json_of(experiment, "inspect", function(folder) data_paths(items, folder, request_of(experiment)))
}

smart_collect <- function(experiment, measure, units = character(), patience = 3600) {
  while ((status <- persist(function() smart_status(experiment), patience))$state == "collecting") {
    if (status$stage == 1) {
      asked <- data.frame(unit = units, repeats = rep(1L, length(units)))
    } else if (nrow(asked <- persist(function() smart_ask(experiment), patience)) == 0) {
      break
    }
    data <- measure(asked)
    request <- new_request(asked, status$counts$units)
    persist(function() send(experiment, list(data), request, flags_of(stage = status$stage)), patience)
  }
  invisible(experiment)
}

# Calls a function again, after growing pauses, for as long as the server does not answer and the patience lasts.
persist <- function(action, patience) {
  deadline <- Sys.time() + patience
  pause <- first_pause
  repeat {
    result <- tryCatch(action(), smart_unreachable_error = function(error) error)
    if (!inherits(result, "smart_unreachable_error")) {
      return(result)
    }
    if (Sys.time() >= deadline) {
      stop(result)
    }
    Sys.sleep(pause)
    pause <- min(pause * pause_growth, longest_pause)
  }
}

smart_results <- function(experiment, new = FALSE) {
  table_of(experiment, "results", if (new) "--new")
}

smart_stages <- function(experiment) {
  table_of(experiment, "results", "--stages", quiet = TRUE)
}

smart_quality <- function(experiment, ...) {
  items <- list(...)
  rows <- json_of(experiment, "quality", function(folder) data_paths(items, folder, request_of(experiment)))
  if (length(rows) == 0) {
    return(data.frame(name = character(), stage = integer(), odd = logical(), reason = character()))
  }
  rows$reason <- as.character(rows$reason)
  rows
}

smart_explain <- function(experiment, unit) {
  id <- if (is.double(unit) && !is.object(unit)) format(unit, scientific = FALSE, digits = 16) else as.character(unit)
  json_of(experiment, "explain", function(folder) c("--", id))
}

smart_report <- function(experiment, file = tempfile("report-", fileext = ".html"), browse = interactive()) {
  run_on(experiment, "report", function(folder) c("--out", absolute(file)))
  if (browse) {
    getOption("viewer", utils::browseURL)(file)
  }
  invisible(file)
}

smart_audit <- function(experiment, budget = NULL) {
  run_on(experiment, "audit", function(folder) flags_of(budget = budget))$notes[[1]]
}

smart_undo <- function(experiment, stage = NULL) {
  run_on(experiment, "undo", function(folder) c("--yes", flags_of(stage = stage)))$notes[[1]]
}

smart_amend <- function(experiment, ...) {
  settings <- list(...)
  run_on(experiment, "amend", function(folder) settings_arguments(settings, folder))$notes[[1]]
}
