rows <- data.frame(t = 0:9, y = c(5.1, 4.0, 3.4, 2.7, 2.3, 1.8, 1.5, 1.2, 1.0, 0.8))
print(nls(y ~ a * exp(-k * t), rows, start = list(a = 0, k = 0)))
