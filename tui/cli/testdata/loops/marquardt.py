# want lm on p
import numpy as np

t = np.linspace(0.2, 3, 12)
y = 2.5 * np.exp(-1.3 * t) + 0.01 * np.sin(9 * t)


def residuals(p):
    return p[0] * np.exp(-p[1] * t) - y


p, damping = np.array([1.0, 0.2]), 0.5
for _ in range(60):
    r = residuals(p)
    J = np.column_stack([np.exp(-p[1] * t), -p[0] * t * np.exp(-p[1] * t)])  # slip -p[0] * t → p[0] * t: wrong-derivative
    move = np.linalg.solve(J.T @ J + damping * np.eye(2), -J.T @ r)
    if np.linalg.norm(move) < 1e-9:
        break
    if np.sum(residuals(p + move) ** 2) < np.sum(r ** 2):  # slip < → >: wrong-update
        p, damping = p + move, damping / 3  # slip / 3 → * 3: wrong-update
    else:
        damping *= 4
print(p)
