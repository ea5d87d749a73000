# Runs the smart command, and turns its messages into conditions and a line of progress.

bad_input_status <- 2

fail <- function(message, kinds = character()) {
  stop(errorCondition(message, class = c(sprintf("smart_%s_error", kinds), "smart_error")))
}

# The command that SMART_CMD names, or else a copy in the package's folder bin, or else the one on the PATH.
find_command <- function() {
  named <- Sys.getenv("SMART_CMD")
  own <- list.files(system.file("bin", package = "smartfunctions"), "^smart([.]exe)?$", full.names = TRUE)
  found <- if (nzchar(named)) named else c(own, "smart")[[1]]
  if (!file.exists(found) || dir.exists(found) || basename(found) == found) {
    folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1]]
    candidates <- as.vector(outer(folders, paste0(found, c("", ".exe")), file.path))
    found <- candidates[utils::file_test("-f", candidates)][1]
  }
  if (is.na(found)) {
    cause <- if (nzchar(named)) sprintf("SMART_CMD is '%s', which is no program", named) else "smart was not found"
    fail(paste0(
      cause, ". Build the command with scripts/publish in the SmartFunctions repository, which needs the .NET SDK. ",
      "Then put it on the PATH, or call Sys.setenv(SMART_CMD = \"path/to/smart\")."
    ), "command")
  }
  found
}

# Calls a function with a private folder for what goes to the command and comes back.
with_folder <- function(use) {
  folder <- tempfile("smartfunctions-")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))
  use(folder)
}

# The arguments that pass these settings. They go in a file, since a webhook's address may be a secret.
settings_arguments <- function(settings, folder) {
  given <- if (is.null(names(settings))) character(length(settings)) else names(settings)
  for (name in setdiff(given, names(setting_keys))) {
    nearest <- names(setting_keys)[which.min(utils::adist(name, names(setting_keys)))]
    fail(sprintf("there is no setting '%s'. Did you mean '%s'?", name, nearest), "input")
  }

  # jsonlite rounds numbers, and the command reads them from text just as well.
  as_text <- function(value) if (is.double(value)) exact_text(value) else value
  values <- structure(lapply(settings, as_text), names = unname(setting_keys[given]))
  path <- file.path(folder, "settings")
  jsonlite::write_json(values, path, auto_unbox = TRUE, null = "null", na = "null")
  c("--config", path)
}

exact_text <- function(numbers) {
  short <- sprintf("%.15g", numbers)
  ifelse(is.na(numbers), NA, ifelse(suppressWarnings(as.numeric(short)) == numbers, short, sprintf("%.17g", numbers)))
}

# Returns the command's output and its notes. No shell is involved, and the key is in no argument.
run_command <- function(arguments, folder, key = NULL, quiet = FALSE) {
  messages <- list()
  width <- 0
  hear <- function(line, process) {
    said <- if (startsWith(line, "{\"kind\"")) jsonlite::parse_json(line) else list(kind = "note", message = line)
    if (said$kind == "progress") {
      width <<- max(width, nchar(said$message))
      message("\r", formatC(said$message, width = -width), appendLF = FALSE)
    } else {
      messages[[length(messages) + 1]] <<- said
    }
  }
  on.exit(if (width > 0) message("\r", strrep(" ", width), "\r", appendLF = FALSE))

  # An interrupt ends the command, which is safe at any moment, since one write commits a stage.
  result <- processx::run(
    find_command(), enc2utf8(arguments),
    error_on_status = FALSE, stderr_line_callback = hear, encoding = "UTF-8",
    env = c("current", SMART_MESSAGES = "json", TMPDIR = folder, SMART_API_KEY = key)
  )
  of_kind <- function(kind) Filter(function(said) said$kind == kind, messages)
  for (said in if (quiet) list() else of_kind("warning")) {
    warning(warningCondition(paste0(said$code, ": ", said$message), code = said$code, class = "smart_warning"))
  }

  notes <- vapply(of_kind("note"), function(said) said$message, "")
  if (result$status != 0) {
    unexplained <- list(message = paste("the smart command ended with code", result$status, notes, collapse = "\n"))
    error <- c(of_kind("error"), list(unexplained))[[1]]
    kinds <- c(chartr("-", "_", as.character(error$code)), if (result$status == bad_input_status) "input")
    fail(sub(paste0(file.path(folder, "settings"), ": "), "", error$message, fixed = TRUE), kinds)
  }
  list(output = result$stdout, notes = notes)
}

run_for_json <- function(verb, arguments, folder, key = NULL) {
  jsonlite::parse_json(run_command(c(verb, "--json", arguments), folder, key)$output, simplifyVector = TRUE)
}

# Flags such as --seed=1, from a list whose NULLs are left out.
flags_of <- function(...) {
  values <- Filter(Negate(is.null), list(...))
  as_text <- function(value) paste(if (is.double(value)) exact_text(value) else value, collapse = ",")
  sprintf("--%s=%s", chartr("_", "-", as.character(names(values))), vapply(values, as_text, ""))
}
