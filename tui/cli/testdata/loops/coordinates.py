# want - on x
import numpy as np

Q = np.array([[4.0, 1.0, 0.5], [1.0, 3.0, 0.7], [0.5, 0.7, 2.0]])
b = np.array([1.0, -2.0, 0.6])
x = np.zeros(3)
for sweep in range(40):
    for i in range(3):
        x[i] += (b[i] - Q[i] @ x) / Q[i, i]
    print(x @ Q @ x / 2 - b @ x)
