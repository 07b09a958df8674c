# R's answers for tests/core/mm/test_s_and_mm.py. From the repository's root:
#   Rscript tests/reference/s_and_mm.R
suppressMessages({library(robustbase); library(jsonlite)})

example <- function(name) read.csv(sprintf("resources/examples/%s.csv", name))
models <- list(
  gesell = gesell ~ age, pedhazur = y ~ x, duncan = prestige ~ income + education,
  hald = y ~ x1 + x2 + x3 + x4, hbk = Y ~ X1 + X2 + X3, stars = log_light ~ log_temperature,
  wood = y ~ x1 + x2 + x3 + x4 + x5, phones = calls ~ year,
  stackloss = stack_loss ~ air_flow + water_temp + acid_conc, davis = repwt ~ weight * sex
)

answer <- function(model, data, w = NULL) {
  environment(model) <- environment()
  # vcov(fit, cov = ".vcov.w") would leave precision weights out of the residuals.
  fit_with <- function(cov) {
    set.seed(1)
    lmrob(model, data, weights = w, k.max = 2000, max.it = 2000, rel.tol = 1e-10,
          refine.tol = 1e-10, cov = cov)
  }
  fit <- fit_with(".vcov.avar1")
  about <- summary(fit)
  list(s = unname(coef(fit$init.S)), scale = fit$scale, mm = unname(coef(fit)),
       errors = unname(sqrt(diag(vcov(fit)))), weights = unname(fit$rweights),
       classical = unname(sqrt(diag(vcov(fit_with(".vcov.w"))))),
       r_squared = about$r.squared, adjusted = about$adj.r.squared)
}

answers <- sapply(names(models), function(name) answer(models[[name]], example(name)),
                  simplify = FALSE)
answers$no_constant <- answer(prestige ~ income + education - 1, example("duncan"))
answers$weighted <- answer(prestige ~ income + education, example("duncan"), rep(1:3, 15))
write_json(answers, "tests/reference/s_and_mm.json", digits = I(10), auto_unbox = TRUE)
