# Reads one series a line from standard input, and writes each one's fit on a line.
#   Rscript peers.R PACKAGE COLUMN
# A line is the step in seconds, the periods in points, and the values, with semicolons between.

#' @param y numeric: counts
#' @param step numeric(1): seconds
#' @param periods numeric: in points, shortest first
#' @param trend logical(1): leave the cycle out
#' @return numeric, as long as y
fit_mgcv <- function(y, step, periods, trend) {
  d <- data.frame(y = y, t = seq_along(y))
  model <- y ~ s(t, bs = "cr", k = min(100, length(y) %/% 4))
  knots <- list()
  for (i in seq_along(periods)) {
    phase <- paste0("phase", i)
    d[[phase]] <- d$t %% periods[i]
    knots[[phase]] <- c(0, periods[i])
    model <- update(model, sprintf(". ~ . + s(%s, bs = 'cc', k = %d)", phase, min(periods[i], 24 * i)))
  }
  fit <- mgcv::bam(model, poisson, d, knots = knots)
  if (!trend) return(fitted(fit))
  level <- exp(predict(fit, type = "terms")[, 1])
  level * mean(fitted(fit)) / mean(level)
}

#' @inheritParams fit_mgcv
#' @return numeric, as long as y
fit_prophet <- function(y, step, periods, trend) {
  d <- data.frame(ds = as.POSIXct("2026-01-05", tz = "UTC") + step * (seq_along(y) - 1), y = y)
  model <- prophet::prophet(d, seasonality.mode = "multiplicative", yearly.seasonality = FALSE, weekly.seasonality = TRUE,
                            daily.seasonality = step < 86400, uncertainty.samples = 0)
  predict(model, d)[[if (trend) "trend" else "yhat"]]
}

#' @inheritParams fit_mgcv
#' @return numeric, as long as y
fit_smashr <- function(y, step, periods, trend) smashr::smash.poiss(y)

arguments <- commandArgs(trailingOnly = TRUE)
fit <- get(paste0("fit_", arguments[1]))
for (line in readLines(file("stdin"))) {
  fields <- lapply(strsplit(strsplit(line, ";")[[1]], " "), as.numeric)
  capture.output(curve <- suppressWarnings(suppressMessages(fit(fields[[3]], fields[[1]], fields[[2]], arguments[2] == "trend"))))
  cat(curve, "\n")
}
