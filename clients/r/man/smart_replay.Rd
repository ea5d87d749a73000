\name{smart_replay}
\alias{smart_replay}
\alias{smart_plan}
\title{Back-test on a finished study, or predict the cost of a screen}
\description{
\code{smart_replay} reveals a unit's next value only when the experiment asks for it. \code{smart_plan} simulates a
screen from a guess, or from a pilot.
}
\usage{
smart_replay(data, ..., target = tempfile("replay-"), repeats = NULL,
  date_column = NULL, key = NULL, force = FALSE)
smart_plan(units = NULL, pi = NULL, effect = NULL, ..., pilot = NULL, seed = 1)
}
\arguments{
\item{data}{A matrix, a data frame or a file, with a row for each unit and a column for each repeat or sample.}
\item{...}{The \link{smart_settings}, by name.}
\item{target}{The folder or URL of the new experiment.}
\item{repeats}{The names of the columns of repeats. By default they are all columns of numbers.}
\item{date_column}{For a long table of A/B tests, its column of dates.}
\item{key}{The key of a URL.}
\item{force}{Whether to go on where a repeat looks like a mistake. The rates are then not trusted.}
\item{units}{The number of units.}
\item{pi}{The share of them that are signals.}
\item{effect}{Their effect in standard deviations: a number, several, or a range such as \code{"2..4"}.}
\item{pilot}{The data of a stage 1, in place of \code{pi} and \code{effect}.}
\item{seed}{The seed of the simulation.}
}
\value{
\code{smart_replay} gives an experiment. \code{smart_plan} gives a list with the predicted \code{measurements} and
\code{stages}, each with its \code{mean}, \code{low} and \code{high}.
}
