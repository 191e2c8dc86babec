# want gd on x
import numpy as np


def height(v):
    return (v[0] - 1) ** 2 + 4 * (v[1] - v[0] ** 2) ** 2


def slope(v):
    first = 2 * (v[0] - 1) - 16 * v[0] * (v[1] - v[0] ** 2)  # slip 16 → 8: wrong-derivative
    second = 8 * (v[1] - v[0] ** 2)  # slip v[1] - → v[1] +: wrong-derivative
    return np.array([first, second])


x = np.array([-0.7, 1.3])
while np.linalg.norm(slope(x)) > 1e-6:  # slip > → <: wrong-stopping-test
    g = slope(x)
    t = 1.0
    while height(x - t * g) > height(x) - 0.3 * t * g @ g:  # slip - 0.3 → + 0.3: wrong-line-search; > → <: wrong-line-search
        t *= 0.5
    x = x - t * g
print(x)
