# R's answers for least squares and the M-estimators. From the repository's root:
#   Rscript tests/reference/classical.R
suppressMessages({ library(car); library(MASS); library(sandwich); library(jsonlite) })

example <- function(name) read.csv(file.path("resources/examples", paste0(name, ".csv")))
plain <- function(x) if (is.matrix(x)) unname(x[, , drop = FALSE]) else I(as.vector(x))

least_squares <- function(model) {
  s <- summary(model)
  X <- model.matrix(model)
  constant <- attr(terms(model), "intercept") == 1
  w <- if (is.null(weights(model))) rep(1, nrow(X)) else weights(model)
  tests <- outlierTest(model, cutoff = Inf, n.max = Inf, order = FALSE)
  condition <- function(rows) {
    d <- svd(apply(X[rows, ] * sqrt(w[rows]), 2, function(x) x / sqrt(sum(x^2))))$d
    d[1] / d
  }
  kappa <- max(condition(seq_len(nrow(X))))
  at <- function(kind) plain(predict(model, model$model[1:3, ], interval = kind, level = 0.9, weights = w[1:3]))
  columns <- as.data.frame(unname(X[, -1]))
  list(
    X = plain(X), y = plain(model.response(model$model)), constant = constant,
    weights = if (!is.null(weights(model))) w,
    table = plain(coef(s)), intervals = plain(confint(model)), scale = s$sigma,
    r_squared = s$r.squared, adjusted_r_squared = s$adj.r.squared, f = plain(s$fstatistic),
    residual_ss = deviance(model),
    hc = lapply(paste0("HC", 0:3), function(type) plain(sqrt(diag(vcovHC(model, type))))),
    vif = if (constant) plain(vif(lm(model.response(model$model) ~ ., columns, weights = w))),
    condition_indices = condition(seq_len(nrow(X))),
    collinearity_influence = sapply(seq_len(nrow(X)), function(i) max(condition(-i)) / kappa - 1),
    confidence = at("confidence"), prediction = at("prediction"),
    cases = list(
      residuals = plain(resid(model)), leverage = plain(hatvalues(model)),
      studentized = plain(rstandard(model)), studentized_deleted = plain(rstudent(model)),
      bonferroni_p = plain(pmin(tests$bonf.p, 1)), cooks_d = plain(cooks.distance(model)),
      dffits = plain(dffits(model)), dfbeta = plain(dfbeta(model)),
      dfbetas = plain(dfbetas(model)), covratio = plain(covratio(model))
    )
  )
}

m_estimates <- function(formula, name, weighted = FALSE) {
  data <- example(name)
  data$w <- if (weighted) 1 + seq_len(nrow(data)) %% 4 else 1
  X <- model.matrix(formula, data[names(data) != "w"]) * sqrt(data$w)
  y <- data[[all.vars(formula)[1]]] * sqrt(data$w)
  fit <- function(...) {
    model <- rlm(X, y, maxit = 5000, acc = 1e-13, ...)
    stopifnot(model$converged)
    list(table = plain(coef(summary(model))[, 1:2]), scale = model$s)
  }
  list(
    data = name, weights = if (weighted) data$w,
    fits = list(
      huber = fit(scale.est = "proposal 2", k2 = 1.345), huber_mad = fit(),
      bisquare = fit(psi = psi.bisquare), hampel = fit(psi = psi.hampel)
    )
  )
}

duncan <- example("duncan")
stack <- example("stackloss")
stack$w <- 1 + seq_len(nrow(stack)) %% 4
answers <- list(
  least_squares = list(
    hald = least_squares(lm(y ~ ., example("hald"))),
    interaction = least_squares(lm(prestige ~ income * type, duncan)),
    weighted = least_squares(lm(stack_loss ~ air_flow + water_temp + acid_conc, stack, weights = w)),
    no_constant = least_squares(lm(stack_loss ~ air_flow + water_temp - 1, stack, weights = w))
  ),
  m_estimates = list(
    m_estimates(gesell ~ age, "gesell"), m_estimates(prestige ~ income + education, "duncan"),
    m_estimates(y ~ ., "hald"), m_estimates(Y ~ ., "hbk"), m_estimates(y ~ ., "wood"),
    m_estimates(log_light ~ log_temperature, "stars"), m_estimates(calls ~ year, "phones"),
    m_estimates(stack_loss ~ ., "stackloss"), m_estimates(stack_loss ~ ., "stackloss", TRUE)
  )
)
write_json(answers, "tests/reference/classical.json", digits = I(13), auto_unbox = TRUE, null = "null")
