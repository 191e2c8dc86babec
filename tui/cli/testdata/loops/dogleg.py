# want trust-dogleg on x
import numpy as np


def f(x):
    return np.cosh(x[0] - 3) + 5 * (x[1] - x[0] / 2) ** 2


def model(x):
    d = 10 * (x[1] - x[0] / 2)
    return np.array([np.sinh(x[0] - 3) - d / 2, d]), np.array([[np.cosh(x[0] - 3) + 2.5, -5], [-5, 10]])


def dogleg(g, B, radius):
    full, steep = -np.linalg.solve(B, g), -(g @ g) / (g @ B @ g) * g
    if np.linalg.norm(full) <= radius:
        return full
    if np.linalg.norm(steep) >= radius:
        return radius * steep / np.linalg.norm(steep)
    leg = full - steep
    a, b, c = leg @ leg, steep @ leg, steep @ steep - radius ** 2
    return steep + (np.sqrt(b * b - a * c) - b) / a * leg


x, radius = np.array([-1.3, 2.2]), 0.4
for _ in range(100):
    g, B = model(x)
    if np.linalg.norm(g) < 1e-7:
        break
    p = dogleg(g, B, radius)
    ratio = (f(x) - f(x + p)) / -(g @ p + p @ B @ p / 2)  # slip p + p @ → p - p @: wrong-update
    if ratio < 0.25:
        radius /= 4
    elif ratio > 0.75:
        radius *= 1.5
    if ratio > 0.1:
        x = x + p
print(x)
