# want sgd on w
import numpy as np

rng = np.random.default_rng(1)
X = rng.normal(size=(200, 3))
y = X @ [1.5, -2, 0.4] + 0.1 * rng.normal(size=200)
y = y.reshape(200)  # slip (200) → (200, 1): code-slip elsewhere
w = np.zeros(3)
for epoch in range(20):
    for rows in rng.permutation(200).reshape(10, 20):
        miss = X[rows] @ w - y[rows]
        loss = np.mean(miss ** 2)
        w = w - 0.05 * (X[rows].T @ miss).reshape(3, -1).mean(axis=1) / 20
print(np.mean((X @ w - y) ** 2))
