# Fits volatility.cpp by TMB, in the working folder. usage: Rscript volatility.R DATA
# It prints the processor seconds to compile, to fit with standard errors, and to add profile intervals; then the estimates.
suppressMessages(library(TMB))
seconds <- function(work) sum(system.time(work)[-3])
compiling <- seconds(compile("volatility.cpp"))
dyn.load(dynlib("volatility"))
y <- read.csv(commandArgs(TRUE)[1])$y
y <- y[!is.na(y)]
start <- list(atanh_phi = atanh(0.9), log_s = log(0.4), log_beta = 0, x = numeric(length(y) + 1))
fitting <- min(replicate(3, seconds({
  objective <<- MakeADFun(list(y = y), start, random = "x", DLL = "volatility", silent = TRUE)
  nlminb(objective$par, objective$fn, objective$gr)
  report <<- sdreport(objective)
})))
profiling <- seconds(for (k in 1:3) confint(tmbprofile(objective, k, trace = FALSE)))
cat("\n", compiling, fitting, profiling, report$value, "\n")
