# Data frames to and from the files that the command exchanges with this package.

frame_extension <- ".smartframe"

# A path for each item. Frames are written into the folder, under the names that messages then give them. The request
# says what the open stage asks for, and is evaluated only for data whose labels leave a doubt.
data_paths <- function(items, folder, request = NULL) {
  unlist(lapply(seq_along(items), function(number) {
    item <- items[[number]]
    if (is.character(item) && is.null(dim(item))) {
      return(absolute(item))
    }
    frames <- study_tables(item)
    if (is.null(frames)) {
      frames <- list("data frame" = as_frame(item, request))
    }
    names <- if (length(items) == 1) names(frames) else paste(names(frames), number)
    unname(Map(write_frame, frames, file.path(folder, paste0(names, frame_extension))))
  }))
}

absolute <- function(path) {
  path <- path.expand(path)
  ifelse(grepl("^(/|\\\\|[A-Za-z]:)", path), path, file.path(getwd(), path))
}

write_frame <- function(frame, path) {
  columns <- Map(pack_column, frame, names(frame))
  headings <- lapply(columns, function(column) {
    list(name = column$name, type = column$type, bytes = length(column$bytes))
  })
  header <- jsonlite::toJSON(list(rows = nrow(frame), columns = unname(headings)), auto_unbox = TRUE)
  file <- file(path, "wb")
  on.exit(close(file))
  writeBin(charToRaw(enc2utf8(paste0(header, "\n"))), file)
  for (column in columns) {
    writeBin(column$bytes, file)
  }
  path
}

pack_column <- function(cells, name) {
  if (is.list(cells) || NCOL(cells) > 1) {
    fail(sprintf("the column '%s' is a list or a matrix, and not one value for each row.", name), "input")
  }

  # The package bit64 keeps its integers in the bits of doubles.
  is_long <- inherits(cells, "integer64")
  if (is_long && !anyNA(cells)) {
    return(list(name = name, type = "integer", bytes = writeBin(as.vector(unclass(cells)), raw(), endian = "little")))
  }
  if (is.logical(cells) || is.numeric(cells)) {
    return(list(name = name, type = "number", bytes = writeBin(as.double(cells), raw(), endian = "little")))
  }

  text <- enc2utf8(as.character(cells))
  list(name = name, type = "text", bytes = writeBin(replace(text, is.na(text), ""), raw(), useBytes = TRUE))
}

read_frame <- function(path) {
  file <- file(path, "rb")
  on.exit(close(file))
  blocks <- list()
  while (length(line <- read_line(file)) > 0) {
    header <- jsonlite::parse_json(line)
    cells <- lapply(header$columns, function(column) {
      unpack_column(readBin(file, "raw", column$bytes), column$type, header$rows)
    })
    blocks[[length(blocks) + 1]] <- structure(cells, names = vapply(header$columns, function(each) each$name, ""))
  }
  list2DF(do.call(Map, c(list(join_blocks), blocks)))
}

# Where some ids are too large for R's numbers, all are text.
join_blocks <- function(...) {
  blocks <- list(...)
  has_text <- any(vapply(blocks, is.character, NA))
  unlist(lapply(blocks, function(cells) if (has_text && is.numeric(cells)) sprintf("%.0f", cells) else cells))
}

read_line <- function(file) {
  line <- raw()
  while (length(byte <- readBin(file, "raw")) > 0 && byte != charToRaw("\n")) {
    line <- c(line, byte)
  }
  if (length(line) > 0) as_utf8(rawToChar(line))
}

unpack_column <- function(bytes, type, rows) {
  if (type == "number") {
    numbers <- readBin(bytes, "double", rows, endian = "little")
    return(replace(numbers, is.nan(numbers), NA))
  }
  if (type != "integer") {
    return(as_utf8(readBin(bytes, "character", rows)))
  }

  # R has no integers of 64 bits, so each is put together from its four quarters.
  quarters <- matrix(readBin(bytes, "integer", 4 * rows, size = 2, signed = FALSE, endian = "little"), nrow = 4)
  high <- (quarters[4, ] - 2^16 * (quarters[4, ] >= 2^15)) * 2^16 + quarters[3, ]
  whole <- high * 2^32 + (quarters[2, ] * 2^16 + quarters[1, ])
  if (all(abs(whole) <= .Machine$integer.max)) as.integer(whole) else whole
}

as_utf8 <- function(text) {
  Encoding(text) <- "UTF-8"
  text
}
