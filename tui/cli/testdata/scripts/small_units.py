from scipy.optimize import minimize

print(minimize(lambda p: 1e-9 * ((p[0] - 3) ** 2 + (p[1] + 1) ** 2), [0, 0], method="L-BFGS-B").x)
