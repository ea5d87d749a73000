\name{smart_undo}
\alias{smart_undo}
\alias{smart_amend}
\title{Take back a stage, or change settings}
\description{
After \code{smart_undo}, the results are again what they were before the last stage. \code{smart_amend} changes limits,
the budget, the schedule or the webhook. Decisions that were made stand.
}
\usage{
smart_undo(experiment, stage = NULL)
smart_amend(experiment, ...)
}
\arguments{
\item{experiment}{An experiment from \code{\link{smart_create}}.}
\item{stage}{If given, the call fails unless this is the last closed stage.}
\item{...}{The \link{smart_settings} to change. \code{NULL} removes one.}
}
\value{A sentence that says what has changed.}
