# Writes generalized.json. Run from the repository's root: Rscript tests/reference/generalized.R
suppressMessages({library(robustbase); library(brglm2); library(sandwich)})
tight <- glm.control(epsilon = 1e-15, maxit = 200)

# The penalized likelihood with coefficient j held, by a general-purpose optimiser.
firth_profile <- function(X, y, trials, estimate, errors) {
  height <- function(b) {
    eta <- drop(X %*% b)
    sum(trials * (y * plogis(eta, log.p = TRUE) + (1 - y) * plogis(-eta, log.p = TRUE))) +
      determinant(crossprod(X * sqrt(trials * dlogis(eta))))$modulus[[1]] / 2
  }
  fall <- function(j, value) {
    held <- function(others) -height(append(others, value, j - 1))
    best <- optim(estimate[-j], held, control = list(reltol = 1e-14, maxit = 5000))
    2 * (height(estimate) + nlminb(best$par, held)$objective)
  }
  limit <- function(j, side) {
    gap <- function(k) fall(j, estimate[j] + side * k * errors[j]) - qchisq(0.95, 1)
    estimate[[j]] + side * errors[[j]] * uniroot(gap, c(0.5, 2.5), extendInt = "upX", tol = 1e-9)$root
  }
  each <- seq_along(estimate)
  list(intervals = t(sapply(each, function(j) c(limit(j, -1), limit(j, 1)))),
       p_values = sapply(each, function(j) pchisq(fall(j, 0), 1, lower.tail = FALSE)))
}

firth <- function(X, y, trials) {
  fit <- glm(y ~ X - 1, binomial, weights = trials, method = "brglmFit", type = "AS_mean",
             epsilon = 1e-12, maxit = 1000)
  errors <- sqrt(diag(vcov(fit)))
  c(list(coefficients = coef(fit), errors = errors), firth_profile(X, y, trials, coef(fit), errors))
}

# The largest case weights under which no median-centred leverage exceeds (2k + 1) / n.
mallows_weights <- function(Z) {
  Z <- Z[, apply(Z, 2, function(z) length(unique(z)) > 2), drop = FALSE]
  Z <- sweep(Z, 2, apply(Z, 2, median))
  w <- rep(1, nrow(Z))
  for (step in 1:2000)
    w <- pmin(1, (2 * ncol(Z) + 1) / nrow(Z) / rowSums(Z %*% solve(crossprod(Z, w * Z)) * Z))
  w
}

answers <- function(formula, data, family, name, trials = NULL, offset = NULL) {
  frame <- model.frame(formula, data)
  X <- model.matrix(formula, frame)
  y <- model.response(frame)
  Z <- X[, -1]
  size <- if (is.null(trials)) rep(1, length(y)) else trials
  fit <- glm(y ~ Z, family, weights = size, offset = offset, control = tight)
  fit <- update(fit, start = coef(fit))
  cluster <- (seq_along(y) - 1) %/% 3
  at <- predict(fit, se.fit = TRUE)
  found <- list(
    family = name, X = Z, y = y, trials = trials, offset = offset,
    table = coef(summary(fit)), deviance = deviance(fit), null_deviance = fit$null.deviance,
    aic = AIC(fit), dispersion = summary(fit)$dispersion, fitted = fitted(fit), link_errors = at$se.fit,
    leverage = hatvalues(fit), studentized = rstandard(fit), studentized_deleted = rstudent(fit),
    cooks_d = cooks.distance(fit), dffits = dffits(fit), dfbeta = dfbeta(fit),
    dfbetas = dfbetas(fit), covratio = covratio(fit),
    pearson_residuals = residuals(fit, "pearson"), deviance_residuals = residuals(fit),
    sandwiches = list(
      hc0 = sqrt(diag(vcovHC(fit, "HC0"))), hc1 = sqrt(diag(vcovHC(fit, "HC1"))),
      hc2 = sqrt(diag(vcovHC(fit, "HC2"))), hc3 = sqrt(diag(vcovHC(fit, "HC3"))),
      cr1 = sqrt(diag(vcovCL(fit, cluster, type = "HC1")))))
  if (name != "quasi-poisson") {
    response <- if (is.null(trials)) y else cbind(round(y * trials), round((1 - y) * trials))
    robust <- function(w) {
      fit <- suppressWarnings(glmrob(response ~ Z, family, offset = offset, weights.on.x = w,
                                     control = glmrobMqle.control(acc = 1e-12, maxit = 2000)))
      list(coefficients = coef(fit), errors = sqrt(diag(vcov(fit))), weights = fit$w.r)
    }
    found$robust <- robust("none")
    found$bounded <- robust(function(X, intercept) mallows_weights(Z))
  }
  if (name == "logistic") found$firth <- firth(X, y, size)
  Filter(Negate(is.null), found)
}

seizures <- Ysum ~ Age10 + Base4 * Trt
insurance <- MASS::Insurance
tobacco <- transform(esoph, trials = ncases + ncontrols)
split <- cbind(1, 1:12, c(3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8))
jsonlite::write_json(list(
  models = list(
    vaso = answers(Y ~ log(Volume) + log(Rate), vaso, binomial, "logistic"),
    esoph = answers(ncases / trials ~ unclass(agegp) + unclass(alcgp), tobacco, binomial,
                    "logistic", trials = tobacco$trials),
    epilepsy = answers(seizures, epilepsy, poisson, "poisson"),
    epilepsy_quasi = answers(seizures, epilepsy, quasipoisson, "quasi-poisson"),
    insurance = answers(Claims ~ District + unclass(Age), insurance, poisson, "poisson",
                        offset = log(insurance$Holders))),
  separated = c(list(X = split[, -1], y = rep(0:1, each = 6)),
                firth(split, rep(0:1, each = 6), rep(1, 12)))
), "tests/reference/generalized.json", digits = I(12), auto_unbox = TRUE, na = "null")
