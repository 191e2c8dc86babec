import numpy as np
from scipy.optimize import minimize

x = np.linspace(0, 1, 50, dtype=np.float32)


def loss(p):
    slope, level = p.astype(np.float32)
    return np.mean((slope * x + level - (3 * x + 1)) ** 2)


print(minimize(loss, [1.0, 2.0]).x)
