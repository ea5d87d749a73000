# Bioconductor's studies as a table of values and its sample sheet. Only those who have one need its package.

# The values and the sheet of a SummarizedExperiment or a DGEList, or NULL for any other data.
study_tables <- function(data) {
  if (inherits(data, "DGEList")) {
    return(with_sheet(data$counts, data$samples))
  }
  if (!inherits(data, "SummarizedExperiment")) {
    return(NULL)
  }

  assay <- if ("counts" %in% SummarizedExperiment::assayNames(data)) "counts" else 1
  with_sheet(SummarizedExperiment::assay(data, assay), SummarizedExperiment::colData(data))
}

# The columns' names are the samples, whatever a column "sample" of the sheet may hold.
with_sheet <- function(values, samples) {
  if (is.null(rownames(values)) || is.null(colnames(values))) {
    fail("the study needs the units as its row names, and the samples as its column names.", "input")
  }

  columns <- Filter(function(column) is.atomic(column) && is.null(dim(column)), as.list(samples))
  sheet <- c(list(sample = colnames(values)), columns[tolower(names(columns)) != "sample"])
  list(
    values = data.frame(unit = rownames(values), as.matrix(values), row.names = NULL, check.names = FALSE),
    "sample sheet" = data.frame(sheet, check.names = FALSE)
  )
}
