\name{plot.smart_experiment}
\alias{plot.smart_experiment}
\alias{print.smart_experiment}
\alias{summary.smart_experiment}
\alias{print.summary.smart_experiment}
\title{Print, summarise or plot an experiment}
\description{
Printing shows where the units stand, the expected error rates and the warnings. The summary adds a line for each stage.
}
\usage{
\method{plot}{smart_experiment}(x, which = c("effects", "cost"), ...)
\method{print}{smart_experiment}(x, ...)
\method{summary}{smart_experiment}(object, ...)
\method{print}{summary.smart_experiment}(x, ...)
}
\arguments{
\item{x, object}{An experiment, or its summary.}
\item{which}{Each unit's effect against its evidence, or the measurements of each stage.}
\item{...}{For \code{plot}, graphical parameters.}
}
\value{\code{summary} gives a list with the \code{status} and the \code{stages}. \code{plot} gives what it drew, invisibly.}
