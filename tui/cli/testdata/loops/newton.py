# want newton on x
import numpy as np


def f(x):
    return np.exp(x[0] + x[1]) + x[0] ** 2 + 2 * x[1] ** 2


def gradient(x):
    return np.exp(x[0] + x[1]) + np.array([2 * x[0], 4 * x[1]])


def hessian(x):
    e = np.exp(x[0] + x[1])
    return np.array([[e + 2, e], [e, e + 4]])  # slip e + 4 → e + 7: wrong-derivative


def solve(x, depth=0):
    if np.linalg.norm(gradient(x)) < 1e-10 or depth > 50:
        return x
    return solve(x - np.linalg.solve(hessian(x), gradient(x)), depth + 1)


print(f(solve(np.array([1.2, 0.9]))))
