# want newton on beta
dose <- c(0.2, 0.7, 1.1, 1.6, 2.3, 2.9)
count <- c(1, 3, 2, 6, 9, 15)
design <- cbind(1, dose)

loglik <- function(beta) sum(count * design %*% beta - exp(design %*% beta))

fit <- function(beta, tolerance = 1e-9) {
  repeat {
    mu <- drop(exp(design %*% beta))
    score <- t(design) %*% (count - mu) # slip count - mu → count + mu: wrong-derivative
    step <- drop(solve(t(design) %*% (mu * design), score))
    beta <- beta + step
    if (max(abs(step)) < tolerance) break # slip abs(step) → step: wrong-stopping-test
  }
  beta
}

print(loglik(fit(c(1.5, 1.2))))
