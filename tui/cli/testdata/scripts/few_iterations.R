valley <- function(p) 100 * (p[2] - p[1]^2)^2 + (1 - p[1])^2
print(optim(c(-1.2, 1), valley, method = "BFGS", control = list(maxit = 5))$par)
