from scipy.optimize import minimize

print(minimize(lambda x: x @ x, [1, 1], method="Nelder-Mead", constraints={"type": "ineq", "fun": lambda x: x[0] - 1}).x)
