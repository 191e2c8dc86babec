# want nelder-mead on corners
import numpy as np


def f(v):
    return (v[0] - 1) ** 2 + 10 * (v[1] - v[0] ** 2) ** 2


corners = [np.array([-1.1, 0.9]), np.array([-1.05, 0.9]), np.array([-1.1, 0.95])]
for _ in range(80):
    corners.sort(key=f)
    centre = (corners[0] + corners[1]) / 2  # slip corners[1] → corners[2]: wrong-update elsewhere
    out = 2 * centre - corners[2]
    if f(out) < f(corners[0]):
        corners[2] = min(out, 2 * out - centre, key=f)
    elif f(out) < f(corners[1]):
        corners[2] = out
    elif f((centre + corners[2]) / 2) < f(corners[2]):  # slip < → >: wrong-update
        corners[2] = (centre + corners[2]) / 2
    else:
        corners = [(each + corners[0]) / 2 for each in corners]
print(corners[0])
