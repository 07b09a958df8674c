# Run in this folder: Rscript make_r_files.R
trial <- data.frame(
  y = c(1.5, NA, 3.25, -4), n = c(1L, NA, 3L, 4L), id = 1:4, done = c(TRUE, FALSE, NA, TRUE),
  arm = factor(c("drug", "placebo", NA, "drug"), levels = c("unused", "placebo", "drug")),
  town = c("Zürich", NA, iconv("Århus", "UTF-8", "latin1"), "NA"),
  day = as.Date("2024-01-31") + c(0, 1, NA, 3),
  at = as.POSIXct("2024-01-31 13:00", tz = "Europe/Paris") + 0:3 * 3600,
  wait = as.difftime(c(5, 10, 15, 90), units = "mins"), row.names = c("a", "b", "c", "d")
)
trial$z <- scale(c(1, 2, 3, 4), scale = FALSE)
trial$nested <- list(1, 2:3, "a", NULL)
trial$trust <- structure(c(1, 2, 8, 9), labels = c(Low = 1, High = 2, Refused = 8), na_values = 9,
                         label = "Trust in others", class = c("haven_labelled", "vctrs_vctr", "double"))
saveRDS(trial, "trial.rds")
doses <- data.frame(dose = c(1, 2, 4), effect = c(3, 5, 10))
fit <- lm(effect ~ dose, doses)
twice <- function(x) 2 * x
save(fit, twice, doses, trial, file = "workspace.RData", compress = "xz")
saveRDS(fit, "model.rds", compress = "bzip2")
