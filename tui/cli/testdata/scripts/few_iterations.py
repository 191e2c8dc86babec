from scipy.optimize import fmin, rosen

print(fmin(rosen, [-1.2, 1], maxiter=20))
