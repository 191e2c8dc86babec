# want heavy-ball on ball.w
import numpy as np

A = np.array([[3.0, 0.4, 0.0], [0.4, 1.0, 0.2], [0.0, 0.2, 0.3]])


class Ball:
    def __init__(self):
        self.w, self.v = np.array([1.3, -2.1, 0.7]), np.zeros(3)

    def loss(self):
        return self.w @ A @ self.w / 2 + np.sum(np.cosh(self.w - 1))

    def step(self):
        self.v = 0.8 * self.v + A @ self.w + np.sinh(self.w - 1)  # slip 0.8 * → -0.8 *: wrong-update
        self.w = self.w - 0.02 * self.v


ball = Ball()
for _ in range(300):
    ball.step()
print(ball.loss())
