# Writes groups.json. Run from the repository's root: Rscript tests/reference/groups.R
example <- function(name) read.csv(file.path("resources/examples", paste0(name, ".csv")))

box_cox <- function(formula, data) {
  profile <- MASS::boxcox(formula, data = data, lambda = seq(-5, 5, 0.0005),
                          plotit = FALSE, interp = FALSE)
  inside <- profile$x[profile$y > max(profile$y) - qchisq(0.95, 1) / 2]
  c(profile$x[which.max(profile$y)], range(inside))
}

sequential <- function(formula, data, steps) {
  lapply(seq_len(steps), function(step) {
    before <- lm(formula, data)
    worst <- which.max(cooks.distance(before))
    row <- as.integer(rownames(data)[worst]) - 1
    data <<- data[-worst, ]
    after <- summary(lm(formula, data))
    list(row = row, cooks_d = cooks.distance(before)[[worst]],
         studentized_deleted = rstudent(before)[[worst]], coefficients = coef(after)[, 1],
         p_values = coef(after)[, 4], scale = after$sigma)
  })
}

stack <- stack_loss ~ air_flow + water_temp + acid_conc
answers <- list(
  box_cox = list(
    stackloss = box_cox(stack, example("stackloss")),
    duncan = box_cox(prestige ~ income + education, example("duncan")),
    gesell = box_cox(gesell ~ age, example("gesell")),
    phones = box_cox(calls ~ year, example("phones"))
  ),
  box_cox_no_constant = box_cox(prestige ~ income + education - 1, example("duncan")),
  sequential = list(
    stackloss = sequential(stack, example("stackloss"), 6),
    duncan = sequential(prestige ~ income + education, example("duncan"), 6)
  )
)
jsonlite::write_json(answers, "tests/reference/groups.json", digits = 12, auto_unbox = TRUE)
