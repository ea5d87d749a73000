\name{smart_tell}
\alias{smart_ask}
\alias{smart_tell}
\alias{smart_inspect}
\alias{smart_is_complete}
\alias{smart_collect}
\title{Ask what to measure, and tell what it gave}
\description{
The measurements of stage 1 define the units. After that, \code{smart_ask} lists the units to measure next, and
\code{smart_tell} closes a stage on their values. \code{smart_inspect} says how data would be read, and changes nothing.
\code{smart_collect} runs the whole loop. It measures once a stage, and sends the same data again if a server is away.
}
\usage{
smart_ask(experiment)
smart_tell(experiment, data, ..., force = FALSE, stage = NULL)
smart_inspect(experiment, data, ...)
smart_is_complete(experiment)
smart_collect(experiment, measure, units = character(), patience = 3600)
}
\arguments{
\item{experiment}{An experiment from \code{\link{smart_create}}.}
\item{data}{A data frame or a matrix, usually with the columns \code{unit} and \code{value}; a named vector of values;
a \code{SummarizedExperiment} or a \code{DGEList}, whose table of samples is its sample sheet;
or paths of files. Without a column \code{unit}, the names or row names are the ids, unless they may only
count the rows. Such data are refused, and so are values without names.}
\item{...}{More data for the same stage, such as a plate map or a sample sheet.}
\item{force}{Whether to accept a stage that looks like a mistake.}
\item{stage}{The stage that the data are for. If that has closed, nothing happens.}
\item{measure}{A function that takes what \code{smart_ask} gives, and returns data.}
\item{units}{The units that \code{measure} gets at stage 1.}
\item{patience}{The seconds for which to try again while a server does not answer.}
}
\value{
\code{smart_ask} gives a data frame of \code{unit} and \code{repeats}, which is empty at stage 1. Text ids stay text,
and whole numbers beyond 2^53 become text. \code{smart_inspect} gives a list with \code{rows}, \code{used},
\code{units} and \code{files}. \code{smart_is_complete} is true once the experiment takes no more measurements. The
others give the experiment, invisibly.
}
\examples{
\dontrun{
screen <- smart_create("screen", direction = "up")
measure <- function(units) data.frame(unit = units, value = rnorm(length(units), 3 * (units \%\% 50 == 0)))
smart_tell(screen, measure(1:5000))
while (!smart_is_complete(screen)) smart_tell(screen, measure(smart_ask(screen)$unit))
}
}
