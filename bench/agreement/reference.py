"""What glmnet 5 and survival answer to a gapsafe command line. R is whichever Rscript comes first on the PATH."""
import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Answers: TypeAlias = dict[str, NDArray[Any]]

SURVIVAL_ROWS = 12  # the first rows, whose curves are kept

R_SCRIPT = r"""
suppressMessages({library(glmnet); library(survival)})
if (packageVersion("glmnet") < "5.0") stop("Efron's ties need glmnet 5. Put an Rscript that has it first on the PATH.")
glmnet.control(thresh = 1e-20, maxit = 1e7, fdev = 0, devmax = 1, epsnr = 1e-14, mxitnr = 1000, pmin = 1e-15)
o <- list(%(options)s)
say <- function(name, values) cat(name, sprintf("%%.17g", values), "\n")
words <- function(text) if (is.null(text)) NULL else strsplit(text, ",")[[1]]
numbers <- function(text, otherwise) if (is.null(text)) otherwise else if (file.exists(text)) scan(text, quiet = TRUE) else as.numeric(text)

table <- read.csv(o[["data"]], check.names = FALSE)
about <- if (is.null(o[["y"]])) table else read.csv(o[["y"]])
side <- function(name) if (is.null(name)) NULL else drop(as.matrix(if (file.exists(name)) read.csv(name) else about[words(name)]))
used <- unlist(lapply(o[c("target", "drop", "weights", "offset", "exposure", "strata")], words))
indicators <- function(column) if (is.numeric(column)) column else 1 * outer(column, sort(unique(column), method = "radix"), "==")
x <- do.call(cbind, lapply(table[setdiff(names(table), used)], indicators))
n <- nrow(x); p <- ncol(x)
y <- side(o$target); stratum <- side(o$strata); folds <- as.integer(factor(numbers(o$fold_file, 0)))
w <- if (is.null(o$weights)) rep(1, n) else side(o$weights)
known <- if (is.null(o$exposure)) side(o$offset) else log(side(o$exposure))
factors <- numbers(o$penalty_factors, rep(1, p))
cox <- o$loss == "cox"
if (cox) {
  x <- sweep(x, 2, colMeans(x))  # the same model, in a hundredth of glmnet's passes
  plain <- if (ncol(y) == 2) Surv(y[, 1], y[, 2]) else Surv(y[, 1], y[, 2], y[, 3])
  y <- if (is.null(stratum)) plain else stratifySurv(plain, as.integer(factor(stratum)))
  level <- if (is.null(stratum)) rep(1, n) else stratum
}
if (o$loss == "multinomial") y <- factor(y)
if (o$loss == "squared" && is.matrix(y) && !is.null(known)) known <- matrix(known, n, ncol(y))

# family = "gaussian" divides the ridge term by the target's deviation, and gaussian() does not.
family <- switch(o$loss, logistic = "binomial", o$loss)
if (o$loss == "squared") family <- if (is.matrix(y)) "mgaussian" else if (o$alpha < 1) gaussian() else "gaussian"
model <- list(x = x, y = y, weights = w, offset = known, family = family, alpha = o$alpha, penalty.factor = factors,
              lower.limits = numbers(o$lower, if (o$positive) 0 else -Inf), upper.limits = numbers(o$upper, Inf),
              type.multinomial = if (o$ungrouped) "ungrouped" else "grouped", cox.ties = o$ties)
must_converge <- function(warning) if (grepl("onverge", conditionMessage(warning))) stop(conditionMessage(warning), call. = FALSE)
fit_with <- function(fitter, ...) withCallingHandlers(do.call(fitter, modifyList(model, list(...))), warning = must_converge)

# glmnet rescales the penalty factors to a mean of 1. The grid starts below the first knot, where rounding would choose the support.
top <- fit_with("glmnet", nlambda = 3, lambda.min.ratio = 0.9)$lambda[2] / mean(factors)
lambda <- signif(top * o$ratio^seq(0, 1, length.out = o$steps), 4)
model$lambda <- lambda * mean(factors)
fit <- fit_with("glmnet")
betas <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), as.matrix)
slopes <- function(step) sapply(betas, function(beta) beta[, step])
intercepts <- matrix(if (cox) 0 else fit$a0, length(betas), o$steps)
shift <- if (is.null(known)) 0 else known
scores <- function(step) x %%*%% slopes(step) + rep(intercepts[, step], each = n) + shift

at_scores <- function(z) coxph(if (is.null(stratum)) plain ~ z else plain ~ z + strata(level), data.frame(z, level), weights = w,
                               ties = o$ties, init = 1, iter.max = 0, robust = FALSE, model = TRUE)
saturated <- function(tied) sum(tied) * mean(log(sum(tied) * (1 - (o$ties == "efron") * (seq_along(tied) - 1) / length(tied))))
cox_loss <- function(z) {
  died <- plain[, "status"] == 1
  ties <- split(w[died], paste(level, plain[, ncol(plain) - 1])[died])
  -at_scores(z)$loglik[1] - sum(sapply(ties, saturated))
}
total_loss <- function(z) switch(o$loss, cox = cox_loss(drop(z)), squared = sum(w * (y - z)^2) / 2,
  logistic = sum(w * (log1p(exp(z)) - y * z)), poisson = sum(poisson()$dev.resids(y, exp(drop(z)), w)) / 2,
  multinomial = sum(w * (log(rowSums(exp(z))) - z[cbind(1:n, y)])))
deviation <- sqrt(colSums(w * sweep(x, 2, colSums(w * x) / sum(w))^2) / sum(w))
objective <- function(step) {
  b <- slopes(step) * deviation
  size <- if (o$ungrouped) rowSums(abs(b)) else sqrt(rowSums(b^2))
  total_loss(scores(step)) / sum(w) + lambda[step] * sum(factors * (o$alpha * size + (1 - o$alpha) / 2 * rowSums(b^2)))
}
say("lambda", lambda)
say("objective", sapply(1:o$steps, objective))
say("intercepts", intercepts)
say("slopes", sapply(1:o$steps, function(step) t(slopes(step))))

# cv.glmnet scores every Cox fit with Breslow's ties, and its concordance ignores strata and offsets. These are its folds without that.
cox_fold_errors <- function(out) {
  z <- x %%*%% as.matrix(fit_with("glmnet", x = x[!out, ], y = y[!out, ], weights = w[!out], offset = known[!out])$beta) + shift
  deviance <- function(rows) coxnet.deviance(z[rows, ], y[rows, ], weights = w[rows], std.weights = FALSE, cox.ties = o$ties)
  if (o$metric != "concordance") return((deviance(1:n) - deviance(!out)) / sum(w[out]))
  apply(-z[out, ], 2, function(score) concordance(plain[out, ] ~ score + strata(level[out]), weights = w[out])$concordance)
}
if (cox && !o$relax && (if (o$metric == "concordance") !is.null(stratum) || !is.null(known) else o$ties == "efron")) {
  errors <- sapply(1:max(folds), function(fold) cox_fold_errors(folds == fold))
  share <- as.vector(tapply(w, folds, sum)) / sum(w)
  cvm <- drop(errors %%*%% share)
  curves <- list(list(cvm = cvm, cvsd = sqrt((errors - cvm)^2 %%*%% share / (max(folds) - 1))))
} else {
  if (cox && o$relax) glmnet.control(thresh = 1e-14)  # at lambda = 0, its Cox never meets a much smaller one
  cv <- fit_with("cv.glmnet", foldid = folds, relax = o$relax, type.measure = switch(o$metric, concordance = "C", o$metric))
  curves <- if (o$relax) cv$relaxed$statlist else list(cv)
}
say("mean", t(sapply(curves, `[[`, "cvm")))
say("se", t(sapply(curves, `[[`, "cvsd")))

if (cox && !o$relax) {
  z <- drop(scores(o$steps))
  times <- unique(round(quantile(plain[, ncol(plain) - 1], c(0.1, 0.5, 0.9))))
  curve <- function(row) summary(survfit(at_scores(z), data.frame(z, level)[row, ], se.fit = FALSE), times, extend = TRUE)$surv
  say("times", times)
  say("survival", sapply(1:%(survival_rows)d, curve))
}
"""


class Study(NamedTuple):
    name: str
    arguments: str  # of `gapsafe cv`, less the grid; files are named from the folder that it runs in
    ratio: float = 0.01  # the last lambda over the first
    steps: int = 12


def parse(arguments: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("data")
    for name in "y target drop weights offset exposure strata lower upper penalty-factors fold-file".split():
        parser.add_argument(f"--{name}")
    for name, default in dict(loss="squared", ties="efron", metric="default").items():
        parser.add_argument(f"--{name}", default=default)
    for name in "positive", "ungrouped", "relax":
        parser.add_argument(f"--{name}", action="store_true")
    parser.add_argument("--alpha", type=float, default=1.0)
    return parser.parse_args(arguments.split())


def r_literal(value: object) -> str:
    return "NULL" if value is None else str(value).upper() if isinstance(value, bool) else json.dumps(value)


def ask(study: Study, folder: Path) -> Answers:
    """Flat arrays, in the order of step, then feature or gamma, then output; `survival` is of the last step, by row and then time.

    `objective` is that of glmnet's coefficients, and for Cox takes its likelihood from survival::coxph.
    """
    options = vars(parse(study.arguments)) | dict(ratio=study.ratio, steps=study.steps)
    fields = ", ".join(f"{name} = {r_literal(value)}" for name, value in options.items())
    with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
        script.write(R_SCRIPT % dict(options=fields, survival_rows=SURVIVAL_ROWS))
        script.flush()
        run = subprocess.run(["Rscript", script.name], cwd=folder, stdout=subprocess.PIPE, text=True)
    if run.returncode != 0:
        raise RuntimeError(f"R failed on {study.name}")
    return read_answers(run.stdout)


def read_answers(text: str) -> Answers:
    lines = [line.split() for line in text.splitlines()]
    return {name: np.array(values, float) for name, *values in lines if name != "arguments"}


def write_answers(file: Path, study: Study, answers: Answers) -> None:
    lines = [f"{name} {' '.join(f'{value:.12g}' for value in values)}\n" for name, values in answers.items()]
    file.write_text("".join([f"arguments {study.arguments}\n", *lines]))
