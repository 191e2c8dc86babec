# want prox-gradient on w
import numpy as np

rng = np.random.default_rng(0)
X = rng.normal(size=(30, 6))
y = X @ [2, 0, 0, -1, 0, 0.5] + 0.1 * rng.normal(size=30)
w, step, weight = np.zeros(6), 0.01, 3.0
for _ in range(500):
    z = w - step * X.T @ (X @ w - y)
    w = np.sign(z) * np.maximum(np.abs(z) - step * weight, 0)  # slip ) - step → ) + step: wrong-update
print(np.sum((X @ w - y) ** 2) / 2 + weight * np.abs(w).sum())
