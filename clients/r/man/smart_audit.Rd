\name{smart_audit}
\alias{smart_audit}
\title{Measure the error rates of a complete experiment}
\description{
Opens one more stage, which asks for fresh values of units drawn by lot. Go on with \code{\link{smart_ask}} and
\code{\link{smart_tell}}, or \code{\link{smart_collect}}. \code{smart_status(experiment)[["audit"]]} then has the
measured rates. No decision changes, and \code{\link{smart_undo}} takes the audit back.
}
\usage{
smart_audit(experiment, budget = NULL)
}
\arguments{
\item{experiment}{An experiment from \code{\link{smart_create}}.}
\item{budget}{The most fresh values to ask for. Without it, the setting \code{audit_budget}, or 4000.}
}
\value{What the audit asks for and what that can resolve, in words.}
