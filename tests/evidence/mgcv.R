# The predictive index with a field, drift, smooths and interactions, with mgcv doing the fitting: Rscript mgcv.R FOLDER
#
# FOLDER holds job.json and records.csv, which mgcv.py writes. The answer goes to answer.json beside them.
# Each record comes with the centre of its cell of the grid, in km. Every column and weight is built here, and each
# term is given to `gam` with a ridge penalty, through `paraPen`. A smooth's basis and penalty are mgcv's own.

suppressPackageStartupMessages(library(mgcv))
PRIOR_SD <- 5
FIELD_COLUMNS <- 80
DRIFTING_FIELD_COLUMNS <- 25
FIELD_RANGE <- 0.15
SMOOTH_COLUMNS <- 10
DRIFTING_SMOOTH_COLUMNS <- 5
TAIL <- 0.005

folder <- commandArgs(trailingOnly = TRUE)[1]
job <- jsonlite::read_json(file.path(folder, "job.json"), simplifyVector = TRUE)
records <- read.csv(file.path(folder, "records.csv"), encoding = "UTF-8")
years <- sort(unique(records$year))
in_space <- !is.null(records$east)
cell <- if (in_space) as.integer(factor(paste(records$east, records$north))) else seq_len(nrow(records))

indicators <- function(x, levels = sort(unique(x))) outer(x, levels, "==") + 0

# Each column of a times each column of b, row by row.
crossed <- function(a, b) a[, rep(seq_len(ncol(a)), each = ncol(b))] * b[, rep(seq_len(ncol(b)), ncol(a))]

field <- if (in_space) local({
  distance <- as.matrix(dist(records[match(seq_len(max(cell)), cell), c("east", "north")]))
  d <- sqrt(3) * distance / (FIELD_RANGE * max(distance))
  centring <- diag(nrow(d)) - 1 / nrow(d)
  found <- eigen(centring %*% ((1 + d) * exp(-d)) %*% centring, symmetric = TRUE)
  leading <- seq_len(FIELD_COLUMNS)
  (found$vectors[, leading] %*% diag(sqrt(found$values[leading])))[cell, ]
})

# For each record, one whose value is the nearest to its own within the range that was sampled in `year`.
nearest_sampled <- function(x, year) {
  low <- tapply(x, records$year, min)[as.character(year)]
  high <- tapply(x, records$year, max)[as.character(year)]
  match(pmin(pmax(x, low), high), x)
}

# A cubic P-spline with a penalty on first differences, as columns with a ridge penalty: the largest first.
smooth_columns <- function(x, df, cycle) {
  if (is.null(cycle)) {
    inner <- unique(sort(x)[1 + round((length(x) - 1) * seq(TAIL, 1 - TAIL, length.out = df - 1))])
    x <- pmin(pmax(x, min(inner)), max(inner))
    term <- s(x, bs = "ps", k = length(inner) + 2, m = c(2, 1))
    knots <- c(rep(min(x), 3), inner, rep(max(x), 3))
  } else {
    term <- s(x, bs = "cp", k = df + 1, m = c(2, 1))
    knots <- c(0, cycle)
  }
  columns <- smoothCon(term, data.frame(x), list(x = knots), absorb.cons = TRUE, diagonal.penalty = TRUE)[[1]]$X
  columns %*% svd(columns)$v / sqrt(sum(columns^2) / length(x))
}

is_smooth <- function(name) isTRUE(job$curves[[name]]$smooth)
curves <- sapply(names(job$curves), simplify = FALSE, function(name) {
  curve <- job$curves[[name]]
  x <- if (curve$log) log(records[[name]]) else records[[name]]
  if (is_smooth(name)) return(smooth_columns(x, if (curve$spline > 1) curve$spline else SMOOTH_COLUMNS, curve$cycle))
  qr.Q(qr(scale(splines::ns(x, df = curve$spline), scale = FALSE))) * sqrt(nrow(records))
})

# A row for each year and a column for each step between years, scaled by the root of the gap.
steps <- outer(seq_along(years), seq_along(years)[-1], ">=") %*% diag(sqrt(diff(years)))
steps <- scale(steps, scale = FALSE)

# The model's terms if the records were made in these years. The random ones have their variances estimated.
terms_in <- function(year) {
  walk <- steps[match(year, years), ]
  fixed <- c(curves, lapply(records[unlist(job$factors)], indicators))
  random <- list()
  if (in_space) random <- list(space = field, "space drift" = crossed(field[, seq_len(DRIFTING_FIELD_COLUMNS)], walk))
  single <- c(fixed, list(year = indicators(year, years)))
  centred <- c(curves, lapply(single[unlist(job$factors)], function(columns) columns - 1 / ncol(columns)))
  product <- function(term, columns) Reduce(crossed, columns[strsplit(term, "*", fixed = TRUE)[[1]]])
  for (term in job$interactions) fixed[[term]] <- product(term, centred)
  for (term in job$random) random[[term]] <- product(term, single)
  if (job$years == "walk") random[["year walk"]] <- walk else fixed$year <- indicators(year, years)
  for (name in names(curves)) {
    drifting <- curves[[name]][nearest_sampled(records[[name]], year), , drop = FALSE]
    if (is_smooth(name)) drifting <- drifting[, seq_len(DRIFTING_SMOOTH_COLUMNS)]
    if (job$curves[[name]]$drift) random[[paste(name, "drift")]] <- crossed(drifting, walk)
  }
  if (!is.null(job$area)) {
    areas <- indicators(records[[job$area]])
    random[[paste0("year*", job$area)]] <- crossed(areas, indicators(year, years))
    if (job$area_drift) random[[paste(job$area, "drift")]] <- crossed(areas, walk)
  }
  list(fixed = fixed, random = random)
}
columns_of <- function(terms) cbind(1, do.call(cbind, c(terms$fixed, terms$random)))

terms <- terms_in(records$year)
blocks <- c(terms$fixed, terms$random)
estimated <- names(blocks) %in% names(terms$random) | sapply(names(blocks), is_smooth)
labels <- paste0("X", seq_along(blocks))
columns <- columns_of(terms)

# mgcv divides a penalty by the scale, so a prior with a fixed SD needs the scale to be given.
fit_gam <- function(used, response, family, scale = 1, offset = 0) {
  data <- setNames(lapply(blocks, function(block) block[used, , drop = FALSE]), labels)
  data$response <- response
  data$shift <- offset + 0 * response
  penalties <- Map(function(block, free) list(diag(ncol(block)), sp = if (free) -1 else scale / PRIOR_SD^2), blocks, estimated)
  formula <- reformulate(c(labels, "offset(shift)"), "response")
  gam(formula, family, data, paraPen = setNames(penalties, labels), method = "REML", scale = scale)
}

# The score and the observed information of each record, in its linear predictor.
fit_part <- function(name) {
  used <- if (name == "positive") records$catch > 0 else rep(TRUE, nrow(records))
  y <- records$catch[used]
  scale <- 1
  started <- proc.time()[["elapsed"]]
  if (name == "catch") {
    fit <- fit_gam(used, y, nb(), offset = log(records$exposure))
    k <- fit$family$getTheta(TRUE)
    mean <- fitted(fit)
    own <- list(shape = list(k = k), score = k * (y - mean) / (k + mean), information = k * mean * (k + y) / (k + mean)^2)
  } else if (name == "binomial") {
    fit <- fit_gam(used, as.numeric(y > 0), binomial())
    own <- list(shape = list(), score = (y > 0) - fitted(fit), information = fitted(fit) * (1 - fitted(fit)))
  } else {
    y <- log(y / records$exposure[used])
    scale <- optimize(function(s) fit_gam(used, y, gaussian(), s)$gcv.ubre, var(y) * c(0.1, 1), tol = 1e-6)$minimum
    fit <- fit_gam(used, y, gaussian(), scale)
    own <- list(shape = list(dispersion = scale), score = (y - fitted(fit)) / scale, information = 1 / scale)
  }
  seconds <- proc.time()[["elapsed"]] - started
  variances <- replace(rep(PRIOR_SD^2, length(blocks)), estimated, scale / fit$sp)
  precision <- c(0, rep(1 / variances, sapply(blocks, ncol)))
  covariance <- solve(crossprod(columns[used, ] * sqrt(own$information)) + diag(precision))
  leverage <- own$information * rowSums(columns[used, ] %*% covariance * columns[used, ])
  own$score <- own$score / sqrt(1 - leverage)
  c(own, list(
    used = used, coefficients = coef(fit), precision = precision, covariance = covariance, seconds = seconds,
    edf = length(precision) - sum(diag(covariance) * precision), by_column = 1 - diag(covariance) * precision,
    variances = as.list(setNames(variances, names(blocks))[estimated])
  ))
}

counted <- job$distribution %in% c("auto", "negative_binomial")
stopifnot(counted || job$distribution == "lognormal")
parts <- sapply(if (counted) "catch" else c("binomial", "positive"), fit_part, simplify = FALSE)

weights <- 1 / tabulate(cell)[cell]
if (!is.null(records$size)) weights <- weights * records$size / ave(weights, records[[job$area]], FUN = sum)
weights <- weights / sum(weights)
cluster <- if (is.null(records$cluster)) seq_len(nrow(records)) else records$cluster

# How much of the records' scatter a fit has absorbed, or of the clusters' if that is more.
absorbed <- sapply(parts, function(part) {
  n <- sum(part$used)
  own <- cluster[part$used]
  constant <- sapply(blocks, function(block) {
    block <- block[part$used, , drop = FALSE]
    max(abs(block - block[match(own, own), ])) < 1e-9
  })
  between <- sum(part$by_column[c(TRUE, rep(constant, sapply(blocks, ncol)))])
  max(n / (n - part$edf), length(unique(own)) / (length(unique(own)) - between))
})

one_year <- function(year) {
  moved <- columns_of(terms_in(rep(year, nrow(records))))
  eta <- lapply(parts, function(part) as.vector(moved %*% part$coefficients))
  chance <- if (counted) 1 else plogis(eta$binomial)
  rate <- if (counted) exp(eta$catch) else exp(eta$positive + parts$positive$shape$dispersion / 2)
  shares <- weights * chance * rate
  pulls <- numeric(nrow(records))  # how far each record moves ln index, through all the parts
  model <- 0
  prior <- 0
  for (name in names(parts)) {
    part <- parts[[name]]
    gradient <- crossprod(moved, shares * if (name == "binomial") 1 - chance else 1) / sum(shares)
    v <- as.vector(part$covariance %*% gradient)
    pulls[part$used] <- pulls[part$used] + sqrt(absorbed[[name]]) * part$score * columns[part$used, ] %*% v
    model <- model + sum(gradient * v)
    prior <- prior + sum(part$precision * v^2)
  }
  c(index = sum(shares), model = model, robust = sum(rowsum(pulls, cluster)^2) + prior)
}
yearly <- sapply(years, one_year)
widening <- if (job$robust) max(1, mean(yearly["robust", ] / yearly["model", ])) else 1

answer <- list(
  distribution = if (counted) "negative_binomial" else "lognormal",
  index = yearly["index", ],
  cv = sqrt(expm1(widening * yearly["model", ])),
  robust_factor = sqrt(widening),
  parts = lapply(parts, `[`, c("shape", "edf", "variances")),
  seconds = sum(sapply(parts, `[[`, "seconds"))
)
jsonlite::write_json(answer, file.path(folder, "answer.json"), auto_unbox = TRUE, digits = 10, na = "null")
