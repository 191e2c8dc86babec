# Garbage is collected as the first answers are flushed, which otherwise happens by chance.
flushes <- new.env()
flushes$count <- 0
registerS3method("flush", "terminal", function(con) {
  flushes$count <- flushes$count + 1
  if (flushes$count < 5) gc()
  NextMethod()
})
valley <- function(p) 100 * (p[2] - p[1]^2)^2 + (1 - p[1])^2
print(optim(c(-1.2, 1), valley, method = "BFGS", control = list(maxit = 5))$par)
