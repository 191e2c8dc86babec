# Makes one healthy call, named by its argument, and prints the bits of the answer. Each has its minimum at (2, 0.5).
how <- commandArgs(TRUE)
bowl <- function(p, centre) cosh(p[1] - centre) + (p[2] - 0.5)^2
tilt <- function(p, centre) c(sinh(p[1] - centre), 2 * (p[2] - 0.5))
rows <- data.frame(t = rep(0:5, each = 2))
rows$y <- 2 * exp(-0.5 * rows$t) + c(-0.01, 0.01)
answer <- switch(how[1],
  optim = optim(c(size = 1, rate = 1), bowl, centre = 2, method = how[2])$par,
  gradient = optim(c(1, 1), bowl, tilt, centre = 2, method = "BFGS", hessian = TRUE)$par,
  maximize = optim(c(1, 1), function(p) -bowl(p, 2), method = "BFGS", control = list(fnscale = -1))$par,
  nlminb = nlminb(c(1, 1), bowl, tilt, centre = 2, lower = 0)$par,
  nls = coef(nls(y ~ size * exp(-rate * t), rows, list(size = 1, rate = 1), algorithm = how[2], weights = t + 1))
)
cat("answer", sprintf("%.17g", answer), "\n")
