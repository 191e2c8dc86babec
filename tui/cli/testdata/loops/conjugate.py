# want linear-cg on x
import numpy as np

A = np.diag([4.1, 3.3, 2.7, 5.2, 1.9]) + 0.3
b = np.array([1.1, -0.7, 2.3, 0.4, 0.9])
x = np.zeros(5)
r = b - A @ x
p = r.copy()
for _ in range(50):
    alpha = r @ r / (p @ A @ p)
    x = x + alpha * p
    fresh = r - alpha * (A @ p)
    if np.linalg.norm(fresh) < 1e-10:
        break
    p = fresh + fresh @ fresh / (r @ r) * p  # slip fresh + → fresh -: wrong-update
    r = fresh
print(x)
