# want bfgs on x
import numpy as np


def f(x):
    return np.sum((x - [1, 2, 3]) ** 4) + (x[0] * x[1] - 1) ** 2 + x @ x


def gradient(x):
    return 4 * (x - [1, 2, 3]) ** 3 + 2 * (x[0] * x[1] - 1) * np.array([x[1], x[0], 0]) + 2 * x


x, H = np.array([0.3, -0.4, 0.2]), np.eye(3)
g = gradient(x)
for k in range(200):
    if np.linalg.norm(g) < 1e-6:
        break
    p, t = -H @ g, 1.0
    while f(x + t * p) > f(x) + 1e-4 * t * g @ p:
        t /= 2
    s = t * p
    x = x + s
    y = gradient(x) - g  # slip ) - g → ) + g: wrong-update elsewhere
    g = gradient(x)
    V = np.eye(3) - np.outer(s, y) / (s @ y)  # slip outer(s, y) → outer(y, s): wrong-update
    H = V @ H @ V.T + np.outer(s, s) / (s @ y)  # slip np.outer → np.dot: wrong-update
print(x)
