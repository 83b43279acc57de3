# The whole method in R (glm, lme4, emmeans), sharing no code with the library.
#
#   Rscript reference.R JOB.json ANSWER.json
#
# `python tests/evidence/r_reference.py` writes the jobs, runs this and stores the answers.

suppressPackageStartupMessages({
  library(lme4)
  library(emmeans)
  library(jsonlite)
})

TIGHT <- glm.control(epsilon = 1e-12, maxit = 200)

parts_of <- function(term) strsplit(term, "*", fixed = TRUE)[[1]]
variables_of <- function(terms) unique(unlist(lapply(terms, parts_of)))
key_of <- function(d, names) do.call(paste, c(unname(d[names]), sep = "\r"))
is_factor <- function(d, names) vapply(d[names], is.factor, TRUE)

# ---- Records

trammel_records <- function(path) {
  raw <- read.csv(path, na.strings = "", encoding = "UTF-8")
  raw$counted <- with(raw, species == "Bonnethead" & (fork_length_cm >= 37 | fork_length_cm >= 36 & sex == "F"))
  d <- raw[!duplicated(raw$set_id), ]
  d$catch <- tapply(raw$counted, raw$set_id, sum, na.rm = TRUE)[as.character(d$set_id)]
  d$year <- as.integer(format(as.Date(d$date), "%Y"))
  d$month <- as.integer(format(as.Date(d$date), "%m"))
  d <- subset(d, year %in% 1994:2011 & month %in% 4:11 & temperature_c >= 17 & salinity_ppt >= 15 &
    !area %in% c("Port Royal Sound", "Ashley River") & soak_minutes > 0)
  bin <- function(x, breaks) cut(x, c(-Inf, breaks, Inf), right = FALSE)
  na.omit(with(d, data.frame(
    year, area, month,
    temperature = bin(temperature_c, c(20, 25, 30)), salinity = bin(salinity_ppt, c(20, 25, 30)),
    depth = bin(depth_m, c(1, 2)), cpue = 60 * as.vector(catch) / soak_minutes
  )))
}

# `d$id` is each record's key in the table of catches.
stephens_maccall <- function(d, rule) {
  raw <- read.csv(rule$catches, na.strings = "", encoding = "UTF-8")
  raw <- raw[which(raw[[rule$count]] > 0 & raw[[rule$species]] != rule$target), ]
  found <- sapply(split(raw[[rule$join]], raw[[rule$species]]), function(ids) d$id %in% ids)
  found <- found[, colMeans(found) >= rule$min_share, drop = FALSE]
  p <- round(fitted(glm(d$cpue > 0 ~ I(1 * found), binomial, control = TIGHT)), 10)
  cutoffs <- sort(unique(p))
  cutoff <- cutoffs[which.min(abs(sapply(cutoffs, function(k) sum(p >= k)) - sum(d$cpue > 0)))]
  list(keep = p >= cutoff, summary = list(species = ncol(found), lowest_probability_kept = cutoff))
}

# One row per combination of `names`: y is the proportion positive of its n records.
cells_of <- function(d, names) {
  key <- key_of(d, names)
  cells <- d[!duplicated(key), names, drop = FALSE]
  cells$n <- as.vector(rowsum(d$n, key, reorder = FALSE))
  cells$y <- as.vector(rowsum(d$y, key, reorder = FALSE)) / cells$n
  cells
}

without_pure_levels <- function(d, terms) {
  terms <- Filter(function(term) all(is_factor(d, parts_of(term))), terms)
  repeat {
    share <- sapply(terms, function(term) ave(d$y, key_of(d, parts_of(term))))
    pure <- rowSums(share == 0 | share == 1) > 0
    if (!any(pure)) return(droplevels(d))
    d <- d[!pure, ]
  }
}

# ---- Forward selection

fixed_formula <- function(d, terms, response = "y") {
  varies <- function(term) all(vapply(d[parts_of(term)], function(x) length(unique(x)) > 1, TRUE))
  reformulate(c("1", gsub("*", ":", Filter(varies, terms), fixed = TRUE)), response)
}

select_terms <- function(d, family, candidates, rule) {
  score <- function(terms) {
    # Rank is judged apart: glm ties its tolerance for aliased columns to that for convergence.
    x <- independent(model.matrix(fixed_formula(d, terms), d))
    fit <- suppressWarnings(glm.fit(x, d$y, d$n, family = family, control = TIGHT))
    df <- nrow(x) - ncol(x)
    list(df = df, deviance = fit$deviance, pearson = sum(fit$weights * fit$residuals^2) / df)
  }
  null <- current <- score(character())
  chosen <- character()
  table <- data.frame(step = 0, term = "null", df = null$df, deviance = null$deviance,
                      delta_pct = NA, chi_square = NA, p_value = NA, selected = FALSE)
  step <- function(terms, forced = FALSE) {
    rows <- do.call(rbind, lapply(terms, function(term) {
      new <- score(c(chosen, term))
      drop <- current$deviance - new$deviance
      chi <- switch(family$family,
        binomial = drop, gaussian = nrow(d) * log(current$deviance / new$deviance), Gamma = drop / new$pearson)
      gain <- (current$deviance / current$df - new$deviance / new$df) / (null$deviance / null$df)
      p <- if (current$df > new$df) pchisq(chi, current$df - new$df, lower.tail = FALSE) else NA
      data.frame(step = max(table$step) + 1, term, df = new$df, deviance = new$deviance,
                 delta_pct = 100 * gain, chi_square = chi, p_value = p, selected = FALSE)
    }))
    good <- which(forced | rows$p_value < rule$alpha & rows$delta_pct >= rule$min_delta)
    best <- good[which.max(rows$delta_pct[good])]
    rows$selected[best] <- TRUE
    table <<- rbind(table, rows)
    chosen <<- c(chosen, rows$term[best])
    if (length(best)) current <<- rows[best, ]
    length(best) > 0
  }
  forward <- function(terms) while (length(left <- setdiff(terms, chosen)) && step(left)) next
  if (rule$year_first) step("year", forced = TRUE)
  forward(c("year", candidates))
  if (!"year" %in% chosen) {
    chosen <- c(chosen, "year")
    current <- score(chosen)
  }
  mains <- c(if (rule$random != "none") "year", setdiff(chosen, "year"))
  if (rule$interactions && length(mains) > 1) forward(combn(mains, 2, paste, collapse = "*"))
  list(terms = chosen, table = table)
}

independent <- function(x) {
  found <- qr(x)
  x[, sort(found$pivot[seq_len(found$rank)]), drop = FALSE]
}

# ---- Mixed models

# Each random term gets a grouping column g1, g2, ...; a covariate in it is a slope.
with_groups <- function(d, random) {
  bars <- character()
  for (i in seq_along(random)) {
    names <- parts_of(random[i])
    d[[paste0("g", i)]] <- factor(key_of(d, names[is_factor(d, names)]))
    slope <- names[!is_factor(d, names)]
    bars[i] <- sprintf("(%s | g%d)", if (length(slope)) paste("0 +", slope) else "1", i)
  }
  list(data = d, bars = bars)
}

# REML of z on x with weights w. `free` says whether the dispersion is estimated or held at 1.
weighted_reml <- function(d, bars, free, start) {
  df <- nrow(d$x) - ncol(d$x)
  if (!length(bars)) {
    fit <- lm(z ~ 0 + x, d, weights = w)
    phi <- if (free) deviance(fit) / df else 1
    unscaled <- chol2inv(qr.R(fit$qr))
    neg2 <- if (free) -2 * logLik(fit, REML = TRUE) else
      deviance(fit) - sum(log(d$w)) - determinant(unscaled)$modulus + df * log(2 * pi)
    return(list(beta = coef(fit), vcov = phi * unscaled, phi = phi, variances = numeric(),
                neg2 = as.numeric(neg2), eta = fitted(fit)))
  }
  model <- reformulate(c("0", "x", bars), "z")
  control <- lmerControl("bobyqa", calc.derivs = FALSE, optCtrl = list(rhoend = 1e-9),
    check.conv.singular = "ignore", check.scaleX = "ignore", check.nobs.vs.nlev = "ignore",
    check.nobs.vs.nRE = "ignore")
  if (free) {
    fit <- lmer(model, d, weights = w, control = control, start = start)
    phi <- sigma(fit)^2
    neg2 <- REMLcrit(fit)
  } else {  # lmer cannot hold the dispersion, but its criterion can be rebuilt from its pieces
    frame <- lFormula(model, d, weights = w, control = control)
    solve_at <- do.call(mkLmerDevfun, frame)
    state <- environment(solve_at)
    criterion <- function(theta) {
      solve_at(theta)
      with(state, pp$ldL2() + pp$ldRX2() + resp$wrss() + pp$sqrL(1)) - sum(log(d$w)) + df * log(2 * pi)
    }
    best <- minqa::bobyqa(rep(0.5, length(bars)), criterion, lower = 0, control = list(rhobeg = 0.1, rhoend = 1e-9))
    neg2 <- criterion(best$par)
    fit <- mkMerMod(state, list(par = best$par, fval = neg2, conv = 0), frame$reTrms, frame$fr)
    phi <- 1
  }
  theta <- getME(fit, "theta")
  ordered <- unname(theta[match(paste0("g", seq_along(bars)), names(getME(fit, "cnms")))])
  list(beta = fixef(fit), vcov = phi * chol2inv(getME(fit, "RX")), phi = phi,
       variances = ifelse(ordered < 1e-5, 0, phi * ordered^2), neg2 = neg2, eta = fitted(fit),
       start = if (all(theta > 1e-3)) unname(theta))
}

fit_mixed <- function(d, terms, random, family, free) {
  grouped <- with_groups(d, random)
  d <- grouped$data
  d$x <- independent(model.matrix(fixed_formula(d, terms), d))
  free <- free && nrow(d) > ncol(d$x)
  eta <- family$linkfun(if (family$family == "binomial") (d$n * d$y + 0.5) / (d$n + 1) else d$y)
  if (!length(random)) {
    eta <- suppressWarnings(glm.fit(d$x, d$y, d$n, family = family, control = TIGHT))$linear.predictors
  }
  fit <- NULL
  settled <- 0
  for (iteration in 1:200) {
    mu <- family$linkinv(eta)
    d$z <- eta + (d$y - mu) / family$mu.eta(eta)
    d$w <- d$n * family$mu.eta(eta)^2 / family$variance(mu)
    fit <- weighted_reml(d, grouped$bars, free, fit$start)
    # The likelihood is that of the last pass's pseudo-data, and adds up their errors: so go two passes further.
    settled <- settled + (max(abs(fit$eta - eta)) < 1e-6)
    if (family$family == "gaussian" || settled == 3) break
    if (iteration == 200) stop("the pseudo-likelihood did not settle")
    eta <- fit$eta
  }
  if (nrow(d) == ncol(d$x)) fit$neg2 <- NA  # a saturated model leaves nothing for a restricted likelihood
  k <- free + sum(fit$variances > 0)
  subjects <- if (length(random)) nlevels(d$g1) else max(nrow(d) - ncol(d$x), 1)
  c(fit, list(data = d, random = random, aic = fit$neg2 + 2 * k, bic = fit$neg2 + k * log(subjects)))
}

laplace_aic <- function(d, terms, random) {
  grouped <- with_groups(d, random)
  d <- grouped$data
  d$x <- qr.Q(qr(independent(model.matrix(fixed_formula(d, terms), d)))) * sqrt(nrow(d))  # eases the search
  model <- reformulate(c("0", "x", grouped$bars), "y")
  if (!length(random)) return(AIC(glm(model, binomial, d, weights = n)))
  control <- glmerControl("bobyqa", calc.derivs = FALSE, tolPwrss = 1e-12, check.conv.singular = "ignore",
                          check.scaleX = "ignore", optCtrl = list(maxfun = 1e5))
  AIC(glmer(model, d, binomial, weights = n, control = control))
}

containment_df <- function(fit, terms) {
  d <- fit$data
  first <- !duplicated(key_of(d, variables_of(c(terms, fit$random))))
  columns <- d$x[first, , drop = FALSE]
  ranks <- ncol(columns)
  for (i in seq_along(fit$random)) {
    names <- parts_of(fit$random[i])
    z <- model.matrix(reformulate(c("0", paste(c(paste0("g", i), names[!is_factor(d, names)]), collapse = ":"))), d[first, ])
    columns <- cbind(columns, z)
    ranks <- c(ranks, qr(columns)$rank)
  }
  sapply(terms, function(term) {
    contains <- vapply(fit$random, function(other) all(parts_of(term) %in% parts_of(other)), TRUE)
    if (any(contains)) min(diff(ranks)[contains]) else nrow(d) - max(ranks)
  })
}

# Wald tests under sum-to-zero contrasts, which are Type 3 tests when no cell is empty.
type3_tests <- function(fit, terms, df) {
  model <- fixed_formula(fit$data, terms)
  factors <- Filter(function(name) is.factor(fit$data[[name]]), all.vars(model))
  x <- model.matrix(model, fit$data, sapply(factors, function(name) "contr.sum", simplify = FALSE))
  if (ncol(x) > ncol(fit$data$x)) return(NULL)
  change <- qr.solve(x, fit$data$x)
  beta <- change %*% fit$beta
  vcov <- change %*% fit$vcov %*% t(change)
  labels <- strsplit(attr(terms(model), "term.labels"), ":")
  do.call(rbind, lapply(seq_along(labels), function(i) {
    j <- attr(x, "assign") == i
    term <- Find(function(term) setequal(parts_of(term), labels[[i]]), terms)
    data.frame(term, num_df = sum(j), den_df = df[[term]], f_value = sum(beta[j] * solve(vcov[j, j], beta[j])) / sum(j))
  }))
}

# emmeans builds the averaging from the records, whatever rows the model was fitted to.
year_means <- function(fit, records, terms, weights) {
  model <- fixed_formula(records, terms)
  plain <- do.call(lm, list(model, records))
  grid <- ref_grid(plain, data = records, nesting = NULL, cov.keep = character(), rg.limit = 1e6)
  means <- suppressMessages(emmeans(grid, "year", weights = if (weights == "observed") "proportional" else "equal"))
  l <- means@linfct[, colnames(fit$data$x), drop = FALSE]
  l[!estimability::is.estble(means@linfct, means@nbasis), ] <- NA
  data.frame(year = levels(records$year), mean = drop(l %*% fit$beta), variance = rowSums(l %*% fit$vcov * l))
}

fit_part <- function(name, d, job) {
  wanted <- job[[name]]
  rule <- job$selection
  presence <- name == "binomial"
  family <- if (presence) binomial() else if (job$method$distribution == "gamma") Gamma("log") else gaussian()
  if (!presence) d <- droplevels(d[d$cpue > 0, ])
  d$y <- switch(family$family, binomial = 1 * (d$cpue > 0), gaussian = log(d$cpue), Gamma = d$cpue)
  d$n <- 1
  terms <- wanted$terms
  given <- as.character(unlist(wanted$random))
  search <- offered <- NULL
  if (is.null(terms)) {
    candidates <- if (is.null(wanted$candidates)) setdiff(job$variables, given) else wanted$candidates
    on_cells <- presence && c(rule$binomial_unit, job$method$binomial_unit)[1] == "cells"
    search <- select_terms(if (on_cells) cells_of(d, c("year", candidates)) else d, family, candidates, rule)
    with_year <- startsWith(search$terms, "year*")
    terms <- search$terms[!with_year]
    if (is.null(wanted$random) && rule$random != "none") {
      offered <- if (rule$interactions) search$terms[with_year] else sprintf("year*%s", setdiff(terms, "year"))
    }
  }
  if (presence) d <- without_pure_levels(d, terms)
  rows <- function(random) {
    if (presence && job$method$binomial_unit == "cells") cells_of(d, variables_of(c(terms, random))) else d
  }
  tried <- NULL
  attempt <- function(random) {
    fit <- fit_mixed(rows(random), terms, random, family, !presence || job$method$dispersion == "estimated")
    laplace <- if (presence && length(offered) && job$laplace) laplace_aic(rows(random), terms, random) else NA
    tried <<- rbind(tried, data.frame(random = if (length(random)) paste(random, collapse = " + ") else "none",
                                      neg2_log_likelihood = fit$neg2, aic = fit$aic, bic = fit$bic, laplace_aic = laplace))
    fit
  }
  best <- attempt(given)
  for (term in offered) {
    new <- attempt(c(if (rule$random == "forward") best$random, term))
    passes <- rule$random == "single" || pchisq(best$neg2 - new$neg2, 1, lower.tail = FALSE) < rule$alpha
    if (passes && tail(new$variances, 1) > 0 && new[[rule$criterion]] < best[[rule$criterion]]) best <- new
  }
  df <- containment_df(best, terms)
  list(
    terms = I(terms), random = I(best$random), selection = search$table, mixed_models = tried,
    residual_variance = best$phi, variances = I(best$variances), year_df = df[["year"]],
    type3 = type3_tests(best, terms, df),
    means = year_means(best, d, terms, job$method[[paste0(name, "_weights")]])
  )
}

# ---- The index

lo_g <- function(t, m) {
  k <- 1:150
  sapply(m^2 * t / (2 * (m + 1)), function(x) 1 + sum(cumprod(x / (k * (m / 2 + k - 1)))))
}

index_table <- function(d, presence, positive, method) {
  years <- levels(d$year)
  h <- presence$means[match(years, presence$means$year), ]
  l <- positive$means[match(years, positive$means$year), ]
  share <- as.vector(tapply(d$cpue > 0, d$year, mean))
  p <- ifelse(share == 1, 1, plogis(h$mean))
  vp <- ifelse(share == 1, 0, (p * (1 - p))^2 * h$variance)
  s2 <- positive$residual_variance
  m <- positive$year_df
  if (method$distribution == "gamma" || method$back_transform == "half_variance") {
    rate <- exp(l$mean + (method$distribution != "gamma") * s2 / 2)
    vc <- rate^2 * l$variance
  } else {
    g <- lo_g((m + 1) * (s2 - l$variance) / (2 * m), m)
    rate <- exp(l$mean) * g
    vc <- exp(2 * l$mean) * (g^2 - lo_g((m + 1) * (s2 - 2 * l$variance) / m, m))
  }
  index <- p * rate
  shared <- cor(p, exp(l$mean + l$variance / 2), use = "na.or.complete") * sqrt(vp * vc)
  cross <- switch(method$variance, independent = 0, correlated = 2 * index * shared, legacy = shared)
  cv <- sqrt(rate^2 * vp + p^2 * vc + cross) / index
  spread <- exp(2 * sqrt(log(1 + cv^2)))
  data.frame(year = as.integer(years), n = as.vector(table(d$year)), nominal = as.vector(tapply(d$cpue, d$year, mean)),
             probability = p, positive_rate = rate, index, cv, lcl = index / spread, ucl = index * spread)
}

analyse <- function(job) {
  d <- if (job$raw_trammel) trammel_records(job$records) else read.csv(job$records, na.strings = "", encoding = "UTF-8")
  subset <- if (!is.null(job$subset)) stephens_maccall(d, job$subset)
  if (!is.null(subset)) d <- d[subset$keep, ]
  for (name in c("year", unlist(job$factors))) d[[name]] <- factor(d[[name]])
  presence <- fit_part("binomial", d, job)
  positive <- fit_part("positive", d, job)
  index <- index_table(d, presence, positive, job$method)
  presence$means <- positive$means <- NULL
  versions <- sapply(c("base", "lme4", "emmeans"), function(name) format(packageVersion(name)), simplify = FALSE)
  list(versions = versions, subset = subset$summary, binomial = presence, positive = positive, index = index)
}

files <- commandArgs(trailingOnly = TRUE)
write_json(analyse(read_json(files[1], simplifyVector = TRUE)), files[2],
           auto_unbox = TRUE, digits = I(11), na = "null", null = "null", dataframe = "columns")
