# Back-tests and forecasts, which need no measuring.

smart_replay <- function(data, ..., target = tempfile("replay-"), repeats = NULL, date_column = NULL, key = NULL,
                         force = FALSE) {
  experiment <- new_experiment(target, key)
  settings <- list(...)
  flags <- c("--out", experiment$target, if (force) "--force", flags_of(repeats = repeats, date_column = date_column))
  with_folder(function(folder) {
    arguments <- c(data_paths(list(data), folder), flags, settings_arguments(settings, folder))
    run_command(c("replay", arguments), folder, experiment$key())
  })
  experiment
}

smart_plan <- function(units = NULL, pi = NULL, effect = NULL, ..., pilot = NULL, seed = 1) {
  settings <- list(...)
  with_folder(function(folder) {
    path <- if (!is.null(pilot)) data_paths(list(pilot), folder)
    flags <- flags_of(units = units, pi = pi, effect = effect, pilot = path, seed = seed)
    run_for_json("plan", c(flags, settings_arguments(settings, folder)), folder)
  })
}
