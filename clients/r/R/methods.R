# How an experiment is printed, summarised and plotted.

# From the palette of Okabe and Ito, which colour-blind readers can tell apart. Later ones are drawn on top.
decision_colours <- c(
  null = "#bbbbbb", parked = "#56b4e9", undecided = "#e69f00", active = "#0072b2", signal = "#d55e00"
)

# Beyond odds of 10 to this power, evidence says nothing more.
most_evidence <- 12

print.smart_experiment <- function(x, ...) {
  cat(run_on(x, "status")$output)
  invisible(x)
}

summary.smart_experiment <- function(object, ...) {
  parts <- list(text = run_on(object, "status")$output, status = smart_status(object), stages = smart_stages(object))
  structure(parts, class = "summary.smart_experiment")
}

print.summary.smart_experiment <- function(x, ...) {
  cat(x$text)
  if (nrow(x$stages) > 0) {
    cat("\n")
    print(x$stages, row.names = FALSE, digits = 2)
  }
  invisible(x)
}

plot.smart_experiment <- function(x, which = c("effects", "cost"), ...) {
  stages <- smart_stages(x)
  if (nrow(stages) == 0) {
    fail("no stage has closed, so there is nothing to plot.", "input")
  }
  if (match.arg(which) == "cost") {
    bars <- list(stages$measurements, names.arg = stages$stage, xlab = "stage", ylab = "measurements")
    do.call(graphics::barplot, utils::modifyList(c(bars, col = decision_colours[["active"]]), list(...)))
    return(invisible(stages))
  }

  results <- table_of(x, "results", quiet = TRUE)
  results <- results[order(match(results$decision, names(decision_colours))), ]
  results$evidence <- pmin(-log10(results$null_probability), most_evidence)
  points <- list(
    x = results$effect, y = results$evidence, col = decision_colours[results$decision], pch = 20, xlab = "effect",
    ylab = paste("evidence: -log10 null probability, up to", most_evidence)
  )
  do.call(graphics::plot.default, utils::modifyList(points, list(...)))
  shown <- decision_colours[unique(results$decision)]
  graphics::legend("topleft", legend = names(shown), col = shown, pch = 20, bty = "n")
  invisible(results)
}
