# R's aliased columns, adjusted means, contrasts, comparisons and summaries.
# Rscript tests/reference/models.R, from the project's root.
suppressMessages({library(emmeans); library(lmtest); library(sandwich); library(jsonlite)})
emm_options(msg.interaction = FALSE, msg.nesting = FALSE)
set.seed(2)
n <- 96
data <- data.frame(
  x = round(runif(n, 1, 9), 1), z = round(rnorm(n), 2), u = round(runif(n, 2, 5), 1),
  g = sample(c("a", "b", "c"), n, TRUE, c(5, 3, 2)), h = sample(c("no", "yes"), n, TRUE),
  d = rbinom(n, 1, 0.3), w = sample(1:4, n, TRUE), firm = sprintf("f%02d", sample(12, n, TRUE))
)
data$y <- with(data, round(10 + 2 * log(x) + z * (h == "yes") + (g == "b") + d + rnorm(n), 2))
data$event <- with(data, rbinom(n, 1, plogis(-1 + 0.3 * x + (g == "b") - z)))
data$count <- with(data, rpois(n, u * exp(0.1 * x + 0.5 * (g == "c") + rnorm(n, 0, 0.3))))
data$total <- data$x + data$z
data$five <- 5
data$size <- as.integer(factor(data$firm))^2
data$k <- with(data, ifelse(g == "c", sample(c("p", "q"), n, TRUE), sample(c("p", "q", "r"), n, TRUE)))
data$m <- replace(round(data$z + rnorm(n), 2), c(3, 20, 41), NA)
data$v <- replace(round(rnorm(n), 2), c(20, 77), NA)
write.csv(data, "tests/reference/models.csv", row.names = FALSE, quote = FALSE)

fit <- function(formula, family = "linear", weights = FALSE, rows = data) {
  formula <- as.formula(formula)
  if (family == "linear") return(do.call(lm, list(formula, rows, weights = if (weights) rows$w)))
  family <- switch(family, logistic = binomial(), poisson = poisson(), quasipoisson())
  do.call(glm, list(formula, family, rows, control = list(epsilon = 1e-14)))
}

aliased <- sapply(simplify = FALSE, c(
  "y ~ g:h", "y ~ x + g:h", "y ~ x + z + total + u", "y ~ five + x", "y ~ g * k", "y ~ g/k", "y ~ g:k",
  "y ~ firm + size + x", "y ~ size + firm", "y ~ d + I(d^2) + x", "y ~ x + I(2 * x + 1) + I(x - z) + z"
), function(formula) {
  model <- fit(formula)
  list(dropped = I(which(is.na(coef(model))) - 1), coefficients = unname(coef(summary(model))[, 1]),
       errors = unname(coef(summary(model))[, 2]))
})

ends <- function(values) seq(min(values), max(values), length.out = 60)[c(1, 30, 60)]
effect <- function(formula, term, ..., at = list(), more = list(), with = NULL) {
  model <- fit(formula, ...)
  across <- term[1]
  is_number <- is.numeric(data[[across]]) && across != "d"
  if (is_number) at[[across]] <- ends(data[[across]])
  if (!is.null(with)) more$vcov. <- with(model)
  grid <- do.call(emmeans, c(list(model, across, by = if (length(term) > 1) rev(term[-1]), at = at,
                                  nesting = NULL, data = data), more))
  means <- as.data.frame(confint(grid, type = if (inherits(model, "glm")) "response" else "link"))
  found <- list(means = unname(as.matrix(means[length(term) + c(1, 2, 4, 5)])))
  if (!is_number) {
    pairs <- as.data.frame(summary(pairs(grid, adjust = "holm"), infer = TRUE))
    found$contrasts <- unname(as.matrix(pairs[length(term) + c(1, 2, 4, 5, 7)]))
  }
  found
}
splits <- list(z = quantile(data$z, c(0.1, 0.5, 0.9), type = 1))
effects <- list(
  factor = effect("y ~ x + g * h + d", "g"),
  `two factors` = effect("y ~ x + g * h + d", c("g", "h")),
  indicator = effect("y ~ x + g * d", "d"),
  curve = effect("y ~ x + I(x^2) + log(x) + log(u) + g * h", "x"),
  `line by factor` = effect("y ~ log(x) * g + h + I(z / u)", c("x", "g")),
  `line by number` = effect("y ~ x * z + g", c("x", "z"), at = splits),
  `three ways` = effect("y ~ z * g * h", c("z", "g", "h")),
  `shared columns` = effect("y ~ u + I(x / u) + g", "u"),
  weighted = effect("y ~ x + g", "g", weights = TRUE),
  hc3 = effect("y ~ x * g", "g", with = function(model) vcovHC(model, "HC3")),
  `no constant` = effect("y ~ 0 + g + x:h", "g"),
  `empty cell` = effect("y ~ x + g * k", c("g", "k")),
  `over an empty cell` = effect("y ~ x + g * k", "g"),
  `beside an empty cell` = effect("y ~ x + g * k", "x", more = list(weights = "flat")),
  `no margins` = effect("y ~ g:h", c("g", "h")),
  absorbed = effect("y ~ log(x) + g + firm", "x"),
  `absorbed factor` = effect("y ~ log(x) + g + firm", "g", weights = TRUE),
  logistic = effect("event ~ x + z + g", "g", family = "logistic"),
  `logistic line` = effect("event ~ x * h + z", c("x", "h"), family = "logistic"),
  rate = effect("count ~ x + g + offset(log(u))", "g", family = "poisson", more = list(offset = 0)),
  quasi = effect("count ~ x + g", "x", family = "quasi", more = list(df = n - 4))
)

compared <- function(small, large, ..., with = NULL) {
  rows <- na.omit(data[union(c(all.vars(as.formula(small)), all.vars(as.formula(large))), "w")])
  models <- lapply(c(small, large), fit, ..., rows = rows)
  is_glm <- inherits(models[[1]], "glm")
  is_quasi <- is_glm && is.na(AIC(models[[1]]))
  table <- if (!is.null(with)) waldtest(models[[1]], models[[2]], vcov = with) else
    anova(models[[1]], models[[2]], test = if (is_glm && !is_quasi) "Chisq" else "F")
  r_squared <- function(m) if (is_glm) 1 - m$deviance / m$null.deviance else summary(m)$r.squared
  list(n = nrow(rows), r_squared = sapply(models, r_squared), aic = sapply(models, AIC),
       statistic = table[2, ncol(table) - 1], df = table$Df[2], p_value = table[2, ncol(table)])
}
comparisons <- list(
  classical = compared("y ~ x + m", "y ~ x + m + g + v"),
  weighted = compared("y ~ x", "y ~ x * g", weights = TRUE),
  respelt = compared("y ~ I(x + z) + w", "y ~ x + z + factor(w)"),
  `no constant` = compared("y ~ x - 1", "y ~ x + g"),
  hc3 = compared("y ~ x + m", "y ~ x + m + g + v", with = function(m) vcovHC(m, "HC3")),
  absorbed = compared("y ~ x + firm", "y ~ x + g + firm"),
  logistic = compared("event ~ x", "event ~ x + g + m", family = "logistic"),
  poisson = compared("count ~ x", "count ~ x * g", family = "poisson"),
  quasi = compared("count ~ x", "count ~ x * g", family = "quasi")
)

used <- na.omit(with(data, data.frame(y = log(y), ratio = x / u, m, w, d, g)))
described <- function(v) c(mean(v), sd(v), median(v), mad(v), range(v))
variables <- list(
  described = unname(t(sapply(used[1:5], described))), counts = as.vector(table(used$g)),
  pearson = unname(cor(used[1:5])), spearman = unname(cor(used[1:5], method = "spearman"))
)
write_json(list(aliased = aliased, effects = effects, comparisons = comparisons, variables = variables),
           "tests/reference/models.json", digits = I(12), auto_unbox = TRUE, na = "null")
