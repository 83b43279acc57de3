# What glmmTMB and emmeans predict for new rows. new_rows.py runs it: Rscript new_rows.R SETS NEW ANSWERS
suppressPackageStartupMessages({
  library(glmmTMB)
  library(emmeans)
  library(splines)
})
files <- commandArgs(trailingOnly = TRUE)
read <- function(path) transform(read.csv(path), year = factor(year))
sets <- transform(read(files[1]), cpue = count / (hooks * hours / 100), present = count > 0)
new <- transform(read(files[2]), hooks = 100, hours = 1)
new$year <- factor(new$year, levels(sets$year))
positives <- sets[sets$present, ]

link <- function(found) list(eta = unname(found$fit), se = unname(found$se.fit))
means <- function(fit, ...) {
  found <- summary(emmeans(fit, ~ year, ...))
  list(eta = found$emmean, se = found$SE)
}
answers <- function(fit, ...) list(
  rows = link(predict(fit, new, se.fit = TRUE, allow.new.levels = TRUE)),
  # Under REML, this glmmTMB's re.form = NA estimates the fixed effects again, without the random ones.
  typical = list(eta = c(model.matrix(delete.response(terms(fit)), new) %*% fixef(fit)$cond)),
  means = means(fit, at = list(depth = mean(sets$depth), temp = mean(sets$temp)), ...),
  limits = unname(confint(fit, "beta_", component = "cond")[c("year2001", "temp"), 1:2]),
  sigma = sigma(fit)
)
terms <- "year + area + temp + ns(depth, 3) + (1 | vessel/month) + (0 + temp | vessel)"
plain <- "year + area + temp + depth + (1 | vessel)"
knots <- quantile(sets$depth, 1:2 / 3)
ends <- range(sets$depth)
fit <- function(response, terms, family, data = sets) {
  terms <- sub("ns(depth, 3)", "ns(depth, knots = knots, Boundary.knots = ends)", terms, fixed = TRUE)
  formula <- as.formula(paste(response, "~", terms), env = globalenv())
  do.call(glmmTMB, list(formula, data, family, REML = TRUE))
}
held <- c("knots", "ends")
with_offset <- paste(terms, "+ offset(log(hooks * hours / 100))")
presence <- glm(present ~ year + area + temp + depth, binomial, sets)
found <- list(
  versions = sapply(c("glmmTMB", "emmeans"), function(name) format(packageVersion(name)), simplify = FALSE),
  nbinom2 = answers(fit("count", with_offset, nbinom2), offset = 0, params = held),
  tweedie = answers(fit("cpue", terms, tweedie), params = held),
  binomial = answers(fit("present", terms, binomial), params = held),
  gamma = answers(fit("cpue", terms, Gamma("log"), positives), params = held),
  normal = answers(fit("log(cpue)", plain, gaussian, positives)),
  presence = list(rows = link(predict(presence, new, se.fit = TRUE)), means = means(presence)),
  aic = AIC(glmmTMB(count ~ year + area + temp + offset(log(hooks * hours / 100)), sets, nbinom2))
)
found$presence$typical <- found$presence$rows
jsonlite::write_json(found, files[3], digits = 7, auto_unbox = TRUE)
