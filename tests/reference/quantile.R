# quantreg's answers for tests/core/test_quantile*.py. From the repository's root:
#   Rscript tests/reference/quantile.R
suppressMessages({library(quantreg); library(jsonlite)})

models <- list(
  gesell = gesell ~ age, pedhazur = y ~ x, duncan = prestige ~ income + education,
  hald = y ~ x1 + x2 + x3 + x4, hbk = Y ~ X1 + X2 + X3, stars = log_light ~ log_temperature,
  wood = y ~ x1 + x2 + x3 + x4 + x5, phones = calls ~ year,
  stackloss = stack_loss ~ air_flow + water_temp + acid_conc
)
taus <- c(0.1, 0.25, 0.5, 0.9)

answer <- function(name) {
  frame <- model.frame(models[[name]], read.csv(sprintf("resources/examples/%s.csv", name)))
  y <- frame[[1]]
  X <- as.matrix(frame[-1])
  precision <- 1 + seq_along(y) %% 3
  process <- rq(y ~ X, tau = -1)$sol
  # A column that repeats the coefficients before it is the same solution, through other cases.
  moved <- c(TRUE, rowSums(abs(diff(t(process[-(1:3), ])))) > 1e-9)
  lasting <- c(diff(process[1, moved]) > 1e-9, process[1, moved][sum(moved)] < 1 - 1e-9)
  list(
    objectives = sapply(taus, function(tau) rq(y ~ X, tau = tau)$rho),
    weighted = sapply(taus, function(tau) {
      r <- sqrt(precision) * (y - cbind(1, X) %*% coef(rq(y ~ X, tau, weights = sqrt(precision))))
      sum(r * (tau - (r < 0)))
    }),
    breakpoints = unname(process[1, moved][lasting])
  )
}

write_json(
  list(taus = taus, examples = suppressWarnings(sapply(names(models), answer, simplify = FALSE))),
  "tests/reference/quantile.json", digits = I(13)
)
