# Real regressions on which no rule of the suspect cells was developed, for `real_data --folder`.
#
# Rscript benchmarks/calibration/other_real_data.R FOLDER

regressions <- list(
  c("AER", "CPS1985", "log(wage) ~ education + experience + gender"),
  c("AER", "HousePrices", "log(price) ~ log(lotsize) + bedrooms + bathrooms + stories + aircon"),
  c("AER", "CigarettesSW", "log(packs) ~ log(price) + log(income/population) + year"),
  c("AER", "Guns", "log(violent) ~ law + prisoners + density + income"),
  c("AER", "Electricity1970", "log(cost) ~ log(output) + log(labor) + log(capital) + log(fuel)"),
  c("AER", "CollegeDistance", "score ~ distance + tuition + unemp + gender"),
  c("AER", "MASchools", "score4 ~ stratio + english + lunch + income"),
  c("AER", "OECDGrowth", "log(gdp85/gdp60) ~ log(gdp60) + log(invest) + log(school)"),
  c("MASS", "Cars93", "MPG.city ~ Weight + Horsepower + Origin"),
  c("MASS", "birthwt", "bwt ~ age + lwt + smoke"),
  c("MASS", "cats", "Hwt ~ Bwt + Sex"),
  c("MASS", "UScrime", "y ~ Ed + Po1 + Ineq + Prob"),
  c("MASS", "cpus", "log(perf) ~ syct + mmax + cach"),
  c("MASS", "whiteside", "Gas ~ Temp * Insul"),
  c("carData", "Prestige", "prestige ~ education + log(income) + women"),
  c("carData", "UN", "infantMortality ~ log(ppgdp) + pctUrban"),
  c("carData", "SLID", "log(wages) ~ education + age + sex"),
  c("carData", "Ornstein", "interlocks ~ log(assets) + nation"),
  c("carData", "Angell", "moral ~ hetero + mobility"),
  c("datasets", "airquality", "Ozone ~ Solar.R + Wind + Temp"),
  c("datasets", "swiss", "Fertility ~ Agriculture + Education + Catholic"),
  c("datasets", "LifeCycleSavings", "sr ~ pop15 + pop75 + dpi + ddpi"),
  c("datasets", "quakes", "stations ~ mag + depth"),
  c("plm", "Produc", "log(gsp) ~ log(pcap) + log(pc) + log(emp) + unemp")
)

folder <- commandArgs(trailingOnly = TRUE)[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
entries <- lapply(regressions, function(each) {
  name <- each[2]
  file <- paste0(name, ".csv")
  data(list = name, package = each[1], envir = environment())
  write.csv(as.data.frame(get(name)), file.path(folder, file), row.names = FALSE, na = "")
  list(name = name, file = file, source = paste0(each[1], "/", name), model = each[3])
})
jsonlite::write_json(entries, file.path(folder, "corpus.json"), auto_unbox = TRUE, pretty = TRUE)
