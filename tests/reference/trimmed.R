# R's answers for tests/core/trimmed/test_trimmed_against_r.py. From the repository's root:
#   Rscript tests/reference/trimmed.R
suppressMessages({library(robustbase); library(MASS); library(jsonlite)})

models <- list(
  gesell = gesell ~ age, pedhazur = y ~ x, duncan = prestige ~ income + education,
  hald = y ~ x1 + x2 + x3 + x4, hbk = Y ~ X1 + X2 + X3, stars = log_light ~ log_temperature,
  wood = y ~ x1 + x2 + x3 + x4 + x5, phones = calls ~ year,
  stackloss = stack_loss ~ air_flow + water_temp + acid_conc
)

answer <- function(name) {
  frame <- model.frame(models[[name]], read.csv(sprintf("resources/examples/%s.csv", name)))
  y <- frame[[1]]
  X <- as.matrix(frame[-1])
  trimmed <- function(alpha) {
    set.seed(1)
    fit <- ltsReg(X, y, alpha = alpha, mcd = FALSE)
    squares <- sort(drop(y - cbind(1, X) %*% fit$raw.coefficients)^2)
    band <- lqs(X, y, method = "lqs", quantile = fit$quan)
    list(coverage = alpha, h = fit$quan, lts = sum(squares[1:fit$quan]),
         lms = sort(residuals(band)^2)[[fit$quan]])
  }
  set.seed(1)
  scatter <- suppressWarnings(covMcd(X))
  # With one variable covMcd names no subset: it is the h values nearest the raw centre.
  best <- if (ncol(X) > 1) scatter$best else order(abs(X - scatter$raw.center))[1:scatter$quan]
  list(
    fits = lapply(c(0.5, 0.75, 0.9), trimmed),
    mcd = list(h = scatter$quan, objective = log(det(cov(X[best, , drop = FALSE]))))
  )
}

answers <- sapply(names(models), answer, simplify = FALSE)
write_json(answers, "tests/reference/trimmed.json", digits = I(15), auto_unbox = TRUE, pretty = TRUE)
