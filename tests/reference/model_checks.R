# Writes model_checks.json. Run from the repository's root: Rscript tests/reference/model_checks.R
example <- function(name) read.csv(file.path("resources/examples", paste0(name, ".csv")))
parts <- function(test) unname(c(test$statistic, test$parameter, test$p.value))

checks <- function(formula, data) {
  fit <- lm(formula, data)
  list(reset = parts(lmtest::resettest(fit)), breusch_pagan = parts(lmtest::bptest(fit)))
}

duncan <- example("duncan")
duncan$w <- 1 + seq_len(nrow(duncan)) %% 4
duncan$g <- factor(seq_len(nrow(duncan)) %% 7)

# lmtest leaves out the weights in RESET, so it is done by its definition.
weighted <- lm(prestige ~ income + education, duncan, weights = w)
f <- fitted(weighted)
added <- anova(weighted, update(weighted, . ~ . + I(f^2) + I(f^3)))
squares <- lm(I(w * resid(weighted)^2) ~ income + education, duncan)

answers <- list(
  duncan = checks(prestige ~ income + education, duncan),
  stackloss = checks(stack_loss ~ ., example("stackloss")),
  phones = checks(calls ~ year, example("phones")),
  no_constant = checks(prestige ~ income + education - 1, duncan)["reset"],
  absorbed = checks(prestige ~ income + education + g, duncan)["reset"],
  weighted = list(
    reset = c(added$F[2], added$Df[2], added$Res.Df[2], added$`Pr(>F)`[2]),
    breusch_pagan = with(list(x = nrow(duncan) * summary(squares)$r.squared),
                         c(x, 2, pchisq(x, 2, lower.tail = FALSE)))
  )
)
jsonlite::write_json(answers, "tests/reference/model_checks.json", digits = NA, pretty = TRUE)
