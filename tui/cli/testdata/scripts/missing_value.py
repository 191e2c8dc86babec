import numpy as np
from scipy.optimize import curve_fit

dose = np.arange(1.0, 9)
effect = np.array([1.1, 1.9, 3.2, np.nan, 5.1, 5.8, 7.1, 8.0])
print(curve_fit(lambda d, a, b: a + b * d, dose, effect))
