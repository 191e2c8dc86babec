# want gd on path
cost <- function(p) (p[1] - 1)^2 + 3 * (p[2] + p[1])^2
slope <- function(p) c(2 * (p[1] - 1) + 6 * (p[2] + p[1]), 6 * (p[2] + p[1])) # slip 2 * → 4 *: wrong-derivative

path <- matrix(NA, 301, 2)
path[1, ] <- c(2.3, 0.4)
for (k in 1:300) {
  path[k + 1, ] <- path[k, ] - 0.1 * slope(path[k, ]) # slip - 0.1 → + 0.1: wrong-update; 0.1 → 0.3: step-too-large
}
print(cost(path[301, ]))
