# R's model matrices and weighted fits: Rscript tests/reference/designs.R, from the project's root.
set.seed(1)
n <- 24
data <- data.frame(
  y = round(rlnorm(n), 2), x = round(runif(n, 1, 9), 1), z = round(rnorm(n), 1),
  w = c(0, sample(1:4, n - 1, TRUE)), g = rep(c("b", "C", "a"), 8), h = rep(c("yes", "no"), each = 12),
  k = rep(c(10, 2), 12)
)
data$z[5] <- NA
write.csv(data, "tests/reference/designs.csv", row.names = FALSE, quote = FALSE)
data$g <- factor(data$g, c("a", "b", "C"))  # The order that R gives in any locale but C.

formulas <- c(
  "y ~ 1", "y ~ x + z", "y ~ . - w", "y ~ x - 1", "y ~ 0 + g", "y ~ x + g + h - 1", "y ~ g * h",
  "y ~ x * g", "y ~ x:g", "y ~ g:x + h", "y ~ x + x:g", "y ~ g + g:h", "y ~ g:h - 1",
  "y ~ x:g + h - 1", "y ~ x:g - 1", "y ~ h:x + x + h", "y ~ g * h * x", "y ~ g * h * x - g:h:x",
  "y ~ (x + z) * h", "y ~ (x + z):(g + h)", "y ~ x:z + g:h:x", "y ~ (x + z + h)^2",
  "y ~ factor(k) * x", "y ~ as.factor(k)", "log(y) ~ sqrt(x) + log10(x):g", "y ~ I(1/x) + log2(x)",
  "y ~ x + I(x^2) + I(x^3)", "y ~ poly(x, 3, raw = TRUE)", "y ~ scale(x) * h",
  "y ~ x + h - h", "log(y / k) ~ log(x / k)", "I((y + x) / 2) ~ I(z / k) + log(w + 1)",
  "y - x ~ x + h", "y / 100 ~ I(-x^2) + I(2^-z) + I(x - z - k) + I(x / k / 2 * z)",
  "y ~ I((x - 5)^2) * h + I(x^0.5) + I(1/x^2)", "y ~ exp(-z) + abs(z) + log(x^2 + 1.5e1)",
  "y ~ I(scale(x) + scale(k)):g", "y ~ poly(x / k, degree = 2, raw = TRUE)", "log(y + x) ~ . - g",
  "y ~ g/h", "y ~ h/x", "y ~ (g + h)/x", "y ~ h/(x + z)", "y ~ h/g/x", "y ~ g * h/x",
  "y ~ h + g %in% h", "y ~ h/x - 1", "y ~ h:(x + z + g) + h"
)
numbers <- function(v) paste0("[", paste(sprintf("%.15g", v), collapse = ","), "]")
entries <- sapply(formulas, function(text) {
  frame <- model.frame(as.formula(text), data)
  X <- model.matrix(terms(frame), frame)
  sprintf('"%s":{"cases":%s,"y":%s,"columns":[%s]}', text, numbers(as.numeric(rownames(X))),
          numbers(model.response(frame)), paste(apply(X, 2, numbers), collapse = ","))
})
fit <- summary(lm(y ~ z * g, data, weights = w))$coefficients
cat(sprintf('{"weighted":{"coefficients":%s,"errors":%s},"designs":{\n%s}}\n', numbers(fit[, 1]),
            numbers(fit[, 2]), paste(entries, collapse = ",\n")), file = "tests/reference/designs.json")
