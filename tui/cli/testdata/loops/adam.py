# want adam on p
import numpy as np


def loss(p):
    return (p[0] - 2) ** 2 + 3 * (p[1] + p[0]) ** 2 + 0.1 * p[1] ** 4


def gradient(p):
    return np.array([2 * (p[0] - 2) + 6 * (p[1] + p[0]), 6 * (p[1] + p[0]) + 0.4 * p[1] ** 3])


def adam(p, rate=0.05, b1=0.9, b2=0.999):
    m, v = np.zeros(2), np.zeros(2)
    for t in range(1, 800):
        g = gradient(p)
        m = b1 * m + (1 - b1) * g
        v = b2 * v + (1 - b2) * g ** 2
        p = p - rate * m / (1 - b1 ** t) / (np.sqrt(v / (1 - b2 ** t)) + 1e-8)  # slip p - rate → p + rate: wrong-update
    return p


print(loss(adam(np.array([0.3, 0.8]))))
