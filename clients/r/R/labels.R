# Which unit each value belongs to, in data that have no column of units.

# No table that a stage was cut from is this much longer than the screen, so larger labels are no row numbers.
most_rows_per_unit <- 100

# What the open stage asks for: the units, if it names any, and the number that the experiment has.
new_request <- function(asked, known) {
  list(ids = id_text(asked$unit), values = sum(asked$repeats), known = known)
}

id_text <- function(ids) {
  if (is.numeric(ids) && !is.object(ids)) sprintf("%.0f", ids) else as.character(ids)
}

# When R makes names of whole numbers, it writes 100000 as "1e+05".
in_digits <- function(labels) {
  is_short <- is.character(labels) & grepl("^[1-9]([.][0-9]+)?e[+][0-9]{2}$", labels)
  if (any(is_short) && all(is_short | grepl("^-?[0-9]+$", labels))) {
    labels[is_short] <- id_text(as.numeric(labels[is_short]))
  }
  labels
}

# Names and row names become a column, unless they may only number the rows. Without a request the data are a whole
# study, whose labels name nothing but its own rows.
as_frame <- function(data, request = NULL) {
  if (is.atomic(data) && length(dim(data)) < 2) {
    values <- if (is.array(data)) as.vector(data) else unname(data)
    return(data.frame(unit = units_of_values(data, request), value = values))
  }

  frame <- as.data.frame(data, stringsAsFactors = FALSE, check.names = FALSE)
  if ("unit" %in% names(frame)) {
    return(frame)
  }

  labels <- if (is.matrix(data)) rownames(data) else if (.row_names_info(frame) > 0) attr(frame, "row.names")
  labels <- in_digits(labels)
  if (is.null(labels) || !are_ids(labels, request)) {
    return(frame)
  }
  cbind(data.frame(row.names = NULL, rn = labels), frame)
}

units_of_values <- function(values, request) {
  labels <- if (is.null(names(values))) seq_along(values) else in_digits(names(values))
  if (are_ids(labels, request)) {
    return(labels)
  }

  cause <- "the values name no units: they have no names, or ones that may only count the rows."
  fail(paste(cause, "Give a data frame with the column 'unit'."), "input")
}

# The rows that labels would stand for, or NULL if they cannot be R's own. It calls a second copy of row 7 "7.1".
row_numbers <- function(labels) {
  labels <- id_text(labels)
  if (length(labels) == 0 || !all(grepl("^[1-9][0-9]*([.][1-9][0-9]*)?$", labels))) {
    return(NULL)
  }
  rows <- floor(as.numeric(labels))
  if (all(id_text(rows) %in% labels)) rows
}

# Whether labels are ids for certain: they are no row numbers, or name the same units either way.
are_ids <- function(labels, request) {
  rows <- row_numbers(labels)
  if (is.null(rows) || is.null(request) || max(rows) >= most_rows_per_unit * max(length(rows), request$known)) {
    return(TRUE)
  }

  # Where any units may come, text is taken for names that someone gave. Integers are what a subset leaves.
  if (length(request$ids) == 0) is.character(labels) else are_asked(id_text(labels), rows, request)
}

are_asked <- function(labels, rows, request) {
  ids <- request$ids
  all(labels %in% ids) &&
    (max(rows) > request$values || identical(unique(labels), ids) || identical(ids[rows], labels))
}
