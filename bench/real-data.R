# Real data sets for the benchmarks, loaded from installed packages. Each loader returns
# list(x, y, family). Packages: pls, kernlab, mlbench, modeldata, MASS, qtl, and from Bioconductor
# multtest, ALL and snpStats.

from_package <- function(name, package, object = name) {
  place <- new.env()
  suppressMessages(utils::data(list = name, package = package, envir = place))
  place[[object]]
}

data_set <- function(x, y, family) {
  x <- unclass(as.matrix(x))
  storage.mode(x) <- "double"
  if (family == "binomial") y <- as.integer(factor(y)) - 1
  list(x = x, y = as.double(y), family = family)
}

dummy_coded <- function(formula, table, family) {
  frame <- stats::model.frame(formula, as.data.frame(table), drop.unused.levels = TRUE)
  data_set(stats::model.matrix(attr(frame, "terms"), frame)[, -1L], frame[[1L]], family)
}

mean_imputed <- function(x) {
  missing <- which(is.na(x), arr.ind = TRUE)
  x[missing] <- colMeans(x, na.rm = TRUE)[missing[, 2L]]
  x[, !is.na(colSums(x))]
}

genotypes <- function(snps) {
  mean_imputed(methods::as(snps, "numeric"))
}

headline_sets <- list(
  gasoline = function() with(from_package("gasoline", "pls"), data_set(NIR, octane, "gaussian")),
  golub = function() {
    classes <- from_package("golub", "multtest", "golub.cl")
    data_set(t(from_package("golub", "multtest")), classes, "binomial")
  },
  spam = function() dummy_coded(type ~ ., from_package("spam", "kernlab"), "binomial"),
  ALL = function() {
    loadNamespace("Biobase")
    cases <- from_package("ALL", "ALL")
    type <- as.character(Biobase::pData(cases)$mol.biol)
    kept <- type %in% c("BCR/ABL", "NEG")
    data_set(t(Biobase::exprs(cases))[kept, ], type[kept], "binomial")
  }
)

spectra_sets <- list(
  meat_fat = function() {
    meats <- from_package("meats", "modeldata")
    data_set(meats[1:100], meats$fat, "gaussian")
  },
  meat_protein = function() {
    meats <- from_package("meats", "modeldata")
    data_set(meats[1:100], meats$protein, "gaussian")
  },
  yarn = function() with(from_package("yarn", "pls"), data_set(NIR, density, "gaussian")),
  mayonnaise = function() {
    with(from_package("mayonnaise", "pls"), data_set(NIR, oil.type == 1, "binomial"))
  },
  sonar = function() dummy_coded(Class ~ ., from_package("Sonar", "mlbench"), "binomial")
)

table_sets <- list(
  ames = function() dummy_coded(log(Sale_Price) ~ ., from_package("ames", "modeldata"), "gaussian"),
  boston_pairs = function() dummy_coded(medv ~ .^2, MASS::Boston, "gaussian"),
  crime = function() dummy_coded(y ~ ., MASS::UScrime, "gaussian"),
  attrition = function() {
    dummy_coded(Attrition ~ ., from_package("attrition", "modeldata"), "binomial")
  },
  credit = function() dummy_coded(Status ~ ., from_package("credit_data", "modeldata"), "binomial"),
  alzheimer = function() dummy_coded(Class ~ ., from_package("ad_data", "modeldata"), "binomial"),
  musk = function() dummy_coded(Class ~ ., from_package("musk", "kernlab"), "binomial"),
  promoters = function() {
    dummy_coded(Class ~ ., from_package("promotergene", "kernlab"), "binomial")
  },
  splice = function() dummy_coded(Class == "n" ~ ., from_package("DNA", "mlbench"), "binomial")
)

genotype_sets <- list(
  blood_pressure = function() {
    cross <- from_package("hyper", "qtl")
    data_set(mean_imputed(qtl::pull.geno(cross)), cross$pheno$bp, "gaussian")
  },
  metabolite = function() {
    cross <- from_package("multitrait", "qtl")
    kept <- !is.na(cross$pheno[[1L]])
    data_set(mean_imputed(qtl::pull.geno(cross))[kept, ], log(cross$pheno[kept, 1L]), "gaussian")
  },
  case_control = function() {
    loadNamespace("snpStats")
    status <- from_package("testdata", "snpStats", "subject.data")$cc
    data_set(genotypes(from_package("testdata", "snpStats", "Autosomes")), status, "binomial")
  },
  hapmap_snp = function() {
    loadNamespace("snpStats")
    snps <- genotypes(from_package("ld.example", "snpStats", "yri.1mb"))
    target <- which.max(apply(snps, 2L, stats::var))
    data_set(snps[, -target], snps[, target], "gaussian")
  }
)

real_sets <- c(headline_sets, spectra_sets, table_sets, genotype_sets)
