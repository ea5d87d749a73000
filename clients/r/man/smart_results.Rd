\name{smart_results}
\alias{smart_results}
\alias{smart_stages}
\alias{smart_quality}
\alias{smart_status}
\alias{smart_explain}
\alias{smart_report}
\title{Read an experiment's results}
\description{These work at any stage, and change nothing.}
\usage{
smart_results(experiment, new = FALSE)
smart_stages(experiment)
smart_quality(experiment, ...)
smart_status(experiment)
smart_explain(experiment, unit)
smart_report(experiment, file = tempfile("report-", fileext = ".html"),
  browse = interactive())
}
\arguments{
\item{experiment}{An experiment from \code{\link{smart_create}}.}
\item{new}{Whether to keep only the units that the last stage declared signals, or contradicted.}
\item{...}{Data frames or files to compare as the open stage would, in place of the closed stages.}
\item{unit}{One unit's id.}
\item{file}{Where to write the report.}
\item{browse}{Whether to show it.}
}
\value{
\code{smart_results} gives a data frame with a row for each unit: its \code{decision}, \code{null_probability} and
\code{effect} with an interval. \code{smart_stages} gives one with a row for each closed stage.
\code{smart_quality} gives one with a row for each sample, plate or pass: its \code{name}, \code{stage} and figures,
whether it is \code{odd}, and the \code{reason}.
\code{smart_status} gives a list with the \code{state}, the \code{counts}, the \code{expected} error rates and the
\code{warnings}. \code{smart_explain} gives a list with the unit's \code{values}, its \code{evidence} and the
\code{reason} why it stands where it does. \code{smart_report} gives the path of the HTML report, invisibly.
}
