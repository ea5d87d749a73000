\name{smart_create}
\alias{smart_create}
\alias{smart_open}
\alias{smartfunctions}
\title{Create or open an experiment}
\description{
An experiment measures many units in stages, and stops on each as soon as the evidence allows. It lies in a folder or
on a server. Creating it again with the same settings just opens it.
}
\usage{
smart_create(target, ..., key = NULL)
smart_open(target, key = NULL)
}
\arguments{
\item{target}{A folder, or an experiment's URL.}
\item{...}{The \link{smart_settings}, by name.}
\item{key}{The key of a URL. By default it is the URL's \code{code}, or the variable \env{SMART_API_KEY}.}
}
\value{An object of class \code{smart_experiment}.}
\section{The command}{
All statistics are done by the program \command{smart}. The package looks for it in \env{SMART_CMD}, then in its own
folder \file{bin}, and then on the \env{PATH}. \file{scripts/publish} in the SmartFunctions repository builds it.
}
\section{Conditions}{
Every error has the class \code{smart_error}. Refused input is also a \code{smart_input_error}, and a stage that looks
like a mistake a \code{smart_likely_mistake_error}. The others are \code{smart_access_error},
\code{smart_damaged_error}, \code{smart_unreachable_error} and \code{smart_command_error}. A warning has the class
\code{smart_warning}, and a \code{code} that the manual lists.
}
\seealso{\code{\link{smart_tell}}, \code{\link{smart_results}}}
\examples{
\dontrun{
screen <- smart_create("screen", direction = "up", max_stages = 6)
}
}
