"""A decay whose rate is capped below its true value. SciPy's iterates stay just inside the bound."""
import numpy as np
from scipy.optimize import curve_fit

hours = np.arange(8.0)
level = np.array([5.02, 3.05, 1.83, 1.13, 0.67, 0.42, 0.24, 0.15])
curve_fit(lambda t, size, rate: size * np.exp(-rate * t), hours, level, p0=[4, 0.1], bounds=([0, 0], [np.inf, 0.4]))
