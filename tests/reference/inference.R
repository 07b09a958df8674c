# Standard errors, tests of terms and the Durbin-Watson test, for tests/core/inference.
# Run from this folder: Rscript inference.R
suppressMessages({
  library(sandwich); library(clubSandwich); library(car); library(lmtest); library(jsonlite)
})
set.seed(15)
n <- 90
d <- data.frame(
  g = sample(12, n, TRUE, prob = (1:12)^1.3), unit = sample(9, n, TRUE), t = sample(n),
  period = sample(30, n, TRUE), a = sample(c("p", "q", "r"), n, TRUE, c(3, 2, 2)),
  b = sample(c("u", "v"), n, TRUE), x = round(rlnorm(n), 3), z = round(rnorm(n), 3),
  w = round(runif(n, 0.3, 3), 2)
)
d$nest <- 2 * d$g + (seq_len(n) %% 2)
d$y <- round(with(d, x / 2 + (a == "q") * (1 + z) + rnorm(12)[g] + sin(t / 6) + rnorm(n)), 3)

# Precision weights make the model that of the rows times their roots, and CR2 is taken there.
scaled <- function(m) {
  root <- if (is.null(weights(m))) 1 else sqrt(weights(m))
  X <- root * model.matrix(m)
  lm(I(root * d$y) ~ 0 + X)
}
clustered <- function(m, keep) {
  G <- length(unique(d$g)); s <- scaled(m); cr2 <- vcovCR(s, d$g, "CR2")
  joint <- Wald_test(s, constrain_zero(tail(keep, 2)), cr2, test = "HTZ")
  list(
    cr1 = vcovCL(m, d$g, type = "HC1")[keep, keep], cr2 = as.matrix(cr2)[keep, keep],
    cr3 = tryCatch(as.matrix(vcovCR(m, d$g, "CR3"))[keep, keep] * (G - 1) / G, error = function(e) NULL),
    df = coef_test(s, cr2, coefs = keep)$df_Satt, joint = c(joint$Fstat, joint$df_denom, joint$p_val)
  )
}
errors <- function(w) {
  d$w <- w
  m <- lm(y ~ x + z, d, weights = w)
  list(
    plain = clustered(m, 1:3),
    crossed = clustered(lm(y ~ x + z + factor(unit), d, weights = w), 2:3),
    nested = clustered(lm(y ~ x + z + factor(nest), d, weights = w), 2:3),
    two_way = clustered(lm(y ~ x + z + factor(unit) + factor(g), d, weights = w), 2:3),
    newey_west = NeweyWest(m, lag = 3, order.by = d$t, prewhite = FALSE, adjust = TRUE),
    driscoll_kraay = vcovPL(m, cluster = seq_len(n), order.by = d$period, lag = 2, adjust = TRUE)
  )
}
terms_of <- function(formula) {
  options(contrasts = c("contr.sum", "contr.poly"))
  m <- lm(as.formula(formula), d)
  one <- function(type, hc) {
    found <- Anova(m, type = type, white.adjust = hc)
    found <- found[!rownames(found) %in% c("(Intercept)", "Residuals"), ]
    list(term = rownames(found), df = found$Df, f = found[[ncol(found) - 1]], p = found[[ncol(found)]])
  }
  list(classical = list(one(2, FALSE), one(3, FALSE)), hc3 = list(one(2, "hc3"), one(3, "hc3")))
}
formulas <- c("y ~ a * b + x", "y ~ a * b * z", "y ~ a + a:b + x * z", "y ~ x * b + I(x^2) + a")
gap <- subset(d, !(a == "r" & b == "v"))
empty <- Anova(lm(y ~ a * b + x, gap))
ordered <- d[order(d$t), ]
watson <- function(rows, formula, exact) {
  found <- dwtest(formula, data = ordered[rows, ], exact = exact, iterations = 100)
  unname(c(found$statistic, found$p.value))
}
# At 90 cases dwtest's series keeps only five digits, and changes with `iterations`: integrate
# Imhof's (1961) formula instead.
imhof <- function(formula) {
  statistic <- dwtest(formula, data = ordered, exact = FALSE)$statistic
  X <- model.matrix(formula, ordered)
  rest <- qr.Q(qr(X), complete = TRUE)[, -seq_len(ncol(X))]
  shifts <- eigen(crossprod(diff(rest)))$values - statistic
  inner <- Vectorize(function(u) sin(sum(atan(shifts * u)) / 2) / u / prod(1 + (shifts * u)^2)^0.25)
  unname(c(statistic, 0.5 - integrate(inner, 0, Inf, rel.tol = 1e-12)$value / pi))
}
logistic <- glm(I(y > 1) ~ x + z, binomial, d, control = list(epsilon = 1e-14))
logistic <- update(logistic, start = coef(logistic))
write_json(list(
  logistic = list(
    hc3 = vcovHC(logistic, "HC3"), cr1 = vcovCL(logistic, d$g, type = "HC1"),
    cr3 = as.matrix(vcovCR(logistic, d$g, "CR3")) * (1 - 1 / length(unique(d$g)))
  ),
  data = as.list(d), unweighted = errors(rep(1, n)), weighted = errors(d$w),
  terms = setNames(lapply(formulas, terms_of), formulas),
  empty_cell = list(df = head(empty$Df, -1), f = head(empty[["F value"]], -1)),
  durbin_watson = list(
    exact = watson(1:40, y ~ x + z, TRUE), exact_null = imhof(z ~ x),
    normal = watson(1:90, y ~ x + z, FALSE)
  )
), "inference.json", digits = NA, auto_unbox = TRUE, null = "null")
