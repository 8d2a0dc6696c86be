# BDgraph's bdgraph.mpl on one thread. Prints a JSON line for each chain length; each is a run of
# its own, three quarters of it burn-in. Times are CPU seconds of the fit alone.
#
#   Rscript run_bdgraph.R data.bin truth.bin NODES ITERATIONS...
#
# The files hold doubles: the samples of each node in turn, and the true N x N matrix.

suppressMessages(library(BDgraph))
args <- commandArgs(trailingOnly = TRUE)
nodes <- as.integer(args[3])
read_columns <- function(path) matrix(readBin(path, "double", file.size(path) / 8), ncol = nodes)
data <- read_columns(args[1])
truth <- read_columns(args[2]) != 0
upper <- upper.tri(truth)

for (iterations in as.integer(args[-(1:3)])) {
  set.seed(1)
  used <- system.time(
    fit <- bdgraph.mpl(data, iter = iterations, burnin = iterations * 3 / 4,
                       g.prior = mean(truth[upper]), cores = 1, verbose = FALSE)
  )
  found <- fit$p_links[upper] > 0.5
  hits <- sum(found & truth[upper])
  cat(sprintf(
    '{"phase": "run", "seconds": %.3f, "iterations": %d, "f1": %.4f, "false_edges": %d}\n',
    used[["user.self"]] + used[["sys.self"]], iterations,
    2 * hits / (sum(found) + sum(truth[upper])), sum(found) - hits
  ))
  flush(stdout())
}
