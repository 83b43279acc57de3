# The predictive index, with glmmTMB doing the fitting: Rscript glmmtmb.R FOLDER
#
# FOLDER holds job.json and records.csv, which glmmtmb.py writes. The answer goes to answer.json beside them.
# A fixed term's prior is given to glmmTMB as a random term whose SD is held at 5.

suppressPackageStartupMessages({
  library(glmmTMB)
  library(Matrix)
})
PRIOR_SD <- 5
folder <- commandArgs(trailingOnly = TRUE)[1]
job <- jsonlite::read_json(file.path(folder, "job.json"), simplifyVector = TRUE)
records <- read.csv(file.path(folder, "records.csv"), encoding = "UTF-8")
factors <- c("year", unlist(job$factors))
records[factors] <- lapply(records[factors], factor)
records$cpue <- records$catch / records$exposure
years <- levels(records$year)

with_cell <- function(data) {
  if (!is.null(job$area)) data$cell <- interaction(data$year, data[[job$area]])
  data
}
records <- with_cell(records)
estimated <- c(unlist(job$random), if (!is.null(job$area)) "cell")
groups <- c(setdiff(factors, estimated), estimated)

curves <- character()
for (name in names(job$curves)) {
  curve <- job$curves[[name]]
  x <- if (curve$log) log(records[[name]]) else records[[name]]
  columns <- qr.Q(qr(scale(splines::ns(x, df = curve$spline), scale = FALSE))) * sqrt(nrow(records))
  labels <- paste0(name, "_", seq_len(curve$spline))
  records[labels] <- as.data.frame(columns)
  curves <- c(curves, labels)
}
records$everything <- factor(1)

# Every column of the model, whether or not a part's records use it.
design <- function(data) {
  indicators <- lapply(groups, function(group) t(fac2sparse(data[[group]], drop.unused.levels = FALSE)))
  do.call(cbind, c(list(rep(1, nrow(data))), indicators, list(as.matrix(data[curves]))))
}
term_of <- c("", rep(groups, sapply(records[groups], nlevels)), curves)

fit_part <- function(data, response, family, offset = NULL) {
  data$response <- response
  terms <- c(offset, sprintf("(1 | %s)", groups), sprintf("(0 + %s | everything)", curves))
  free <- c(groups, curves) %in% estimated
  seconds <- system.time(
    fit <- glmmTMB(
      reformulate(terms, "response"), data, family, REML = TRUE, se = FALSE,
      start = list(theta = ifelse(free, log(0.5), log(PRIOR_SD))),
      map = list(theta = factor(ifelse(free, seq_along(free), NA))),
      control = glmmTMBControl(optCtrl = list(iter.max = 500, eval.max = 500))
    )
  )[["elapsed"]]
  tmb <- fit$obj$env
  mode <- tmb$last.par.best
  sds <- setNames(exp(tmb$parList(par = mode)$theta), c(groups, curves))
  seen <- c(TRUE, unlist(lapply(data[groups], function(group) table(group) > 0)), rep(TRUE, length(curves)))
  precision <- unname(c(0, sds[term_of[-1]]^-2))

  # A column that no record uses stays at its prior.
  coefficients <- replace(numeric(length(seen)), seen, mode[tmb$random])
  covariance <- diag(1 / precision)
  covariance[1, 1] <- 0
  covariance[seen, seen] <- solve(as.matrix(tmb$spHess(mode, random = TRUE)))

  log_prior <- sum(dnorm(coefficients, 0, precision^-0.5, log = TRUE)[seen][-1])
  log_likelihood <- -tmb$f(mode, order = 0) - log_prior
  edf <- length(seen) - sum(diag(covariance) * precision)
  shape <- switch(family$family,
    binomial = list(),
    nbinom2 = list(k = sigma(fit)),
    tweedie = list(dispersion = sigma(fit), power = unname(family_params(fit))),
    list(dispersion = sigma(fit)^2)
  )
  list(
    coefficients = coefficients, covariance = covariance, seconds = seconds, shape = shape, edf = edf,
    variances = as.list(sds[estimated]^2), aic = as.numeric(-2 * log_likelihood + 2 * (edf + length(shape)))
  )
}

fit_parts <- function(distribution) {
  if (distribution == "negative_binomial") {
    return(list(catch = fit_part(records, records$catch, nbinom2(), "offset(log(exposure))")))
  }
  if (distribution == "tweedie") return(list(catch = fit_part(records, records$cpue, tweedie())))
  caught <- records[records$catch > 0, ]
  if (distribution == "gamma") {
    positive <- fit_part(caught, caught$cpue, Gamma("log"))
  } else {
    positive <- fit_part(caught, log(caught$cpue), gaussian())
    positive$aic <- positive$aic + 2 * sum(log(caught$cpue))
  }
  list(binomial = fit_part(records, as.numeric(records$catch > 0), binomial()), positive = positive)
}

candidates <- job$distribution
if (candidates == "auto") {
  counted <- all(records$catch == round(records$catch)) && median(records$catch[records$catch > 0]) <= 100
  candidates <- if (counted) "negative_binomial" else c("tweedie", "gamma", "lognormal")
}
fitted <- sapply(candidates, fit_parts, simplify = FALSE)
aics <- sapply(fitted, function(parts) sum(sapply(parts, `[[`, "aic")))
distribution <- names(which.min(aics))
parts <- fitted[[distribution]]

weights <- rep(1, nrow(records))
if (!is.null(records$size)) weights <- records$size / ave(weights, records[[job$area]], FUN = sum)
weights <- weights / sum(weights)

one_year <- function(year) {
  if (!any(records$catch[records$year == year] > 0)) return(c(index = NA, cv = NA))
  moved <- records
  moved$year[] <- year
  columns <- design(with_cell(moved))
  eta <- lapply(parts, function(part) as.vector(columns %*% part$coefficients))
  rate <- exp(eta[[length(eta)]] + if (distribution == "lognormal") parts$positive$shape$dispersion / 2 else 0)
  chance <- if (is.null(parts$binomial)) 1 else plogis(eta$binomial)
  shares <- weights * chance * rate
  variance <- sapply(names(parts), function(name) {
    gradient <- as.vector(crossprod(columns, shares * if (name == "binomial") 1 - chance else 1))
    sum(gradient * parts[[name]]$covariance %*% gradient)
  })
  c(index = sum(shares), cv = sqrt(expm1(sum(variance) / sum(shares)^2)))
}
yearly <- sapply(years, one_year)

answer <- list(
  distribution = distribution,
  aic = as.list(aics),
  index = unname(yearly["index", ]),
  cv = unname(yearly["cv", ]),
  parts = lapply(parts, `[`, c("shape", "edf", "variances")),
  seconds = sum(sapply(unlist(fitted, recursive = FALSE), `[[`, "seconds"))
)
jsonlite::write_json(answer, file.path(folder, "answer.json"), auto_unbox = TRUE, digits = 10, na = "null")
