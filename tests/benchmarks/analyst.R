# The benchmark's analysis as an analyst would write it.
#
#   Rscript analyst.R index TRIPS.csv OUT.json     selection with glm, iterated lmer, emmeans
#   Rscript analyst.R glmmTMB TRIPS.csv OUT.json   seconds for glmmTMB's two fits, given the terms in OUT.json

args <- commandArgs(trailingOnly = TRUE)
trips <- read.csv(args[2], stringsAsFactors = TRUE)
trips$year <- factor(trips$year)
trips$present <- as.numeric(trips$catch > 0)
positives <- transform(subset(trips, catch > 0), log_cpue = log(catch / hours))
mixed <- function(terms, response) reformulate(c(terms, "(1 | year:area)"), response)

if (args[1] == "glmmTMB") {
  suppressPackageStartupMessages(library(glmmTMB))
  terms <- jsonlite::read_json(args[3], simplifyVector = TRUE)
  seconds <- system.time({
    glmmTMB(mixed(terms$binomial, "present"), trips, family = binomial)
    glmmTMB(mixed(terms$positive, "log_cpue"), positives)
  })[["elapsed"]]
  jsonlite::write_json(seconds, args[3], auto_unbox = TRUE)
  quit()
}

suppressPackageStartupMessages({
  library(lme4)
  library(emmeans)
})
emm_options(lmer.df = "asymptotic")

forward <- function(data, response, family) {
  fit <- function(terms) glm(reformulate(terms, response), family, data)[c("deviance", "df.residual")]
  ratio <- function(model) model$deviance / model$df.residual
  null <- fit("1")
  chosen <- "year"
  current <- fit(chosen)
  while (length(left <- setdiff(c("area", "target", "season", "fisher"), chosen))) {
    tried <- lapply(left, function(term) fit(c(chosen, term)))
    delta <- sapply(tried, function(model) 100 * (ratio(current) - ratio(model)) / ratio(null))
    p <- sapply(tried, function(model) {
      chi <- if (response == "present") current$deviance - model$deviance else
        nrow(data) * log(current$deviance / model$deviance)
      pchisq(chi, current$df.residual - model$df.residual, lower.tail = FALSE)
    })
    if (!length(good <- which(p < 0.05 & delta >= 1))) break
    best <- good[which.max(delta[good])]
    chosen <- c(chosen, left[best])
    current <- tried[[best]]
  }
  chosen
}
terms <- list(binomial = forward(trips, "present", binomial), positive = forward(positives, "log_cpue", gaussian))

eta <- qlogis((trips$present + 0.5) / 2)
for (iteration in 1:50) {
  mu <- plogis(eta)
  trips$w <- mu * (1 - mu)
  trips$z <- eta + (trips$present - mu) / trips$w
  presence <- lmer(mixed(terms$binomial, "z"), trips, weights = w)
  change <- max(abs(fitted(presence) - eta))
  eta <- fitted(presence)
  if (change < 1e-5) break
}
rate <- lmer(mixed(terms$positive, "log_cpue"), positives)

h <- summary(emmeans(presence, "year", data = trips))
l <- summary(emmeans(rate, "year", data = positives, weights = "proportional"))
m <- (nlevels(trips$year) - 1) * (nlevels(trips$area) - 1)  # the containment df when no cell is empty
g <- function(t) sapply(m^2 * t / (2 * (m + 1)), function(x) 1 + sum(cumprod(x / (1:50 * (m / 2 + 0:49)))))
p <- plogis(h$emmean)
correction <- g((m + 1) * (sigma(rate)^2 - l$SE^2) / (2 * m))
cv <- sqrt(((1 - p) * h$SE)^2 + 1 - g((m + 1) * (sigma(rate)^2 - 2 * l$SE^2) / m) / correction^2)
jsonlite::write_json(c(terms, list(index = p * exp(l$emmean) * correction, cv = cv)), args[3], digits = NA)
