# want nesterov on x
import numpy as np


def f(x):
    return np.log(1 + np.exp(x[0] - x[1])) + 0.1 * x @ x + 0.3 * x[2]


def gradient(x):
    s = 1 / (1 + np.exp(x[1] - x[0]))
    return np.array([s, -s, 0.3]) + 0.2 * x


x = last = np.array([2.3, -1.1, 0.4])
for k in range(1, 400):
    ahead = x + (k - 1) / (k + 2) * (x - last)
    last = x
    x = ahead - 0.9 * gradient(ahead)
print(f(x))
