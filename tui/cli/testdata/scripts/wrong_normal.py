from scipy.optimize import minimize

disc = {"type": "ineq", "fun": lambda x: 2 - x @ x, "jac": lambda x: 2 * x}
print(minimize(sum, [0.5, 0.2], constraints=[disc]).x)
