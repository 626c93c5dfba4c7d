"""The linear noise approximation of SITR and SEIR, with SciPy's integrator."""

import numpy as np
from scipy import integrate


def propagate(mean, covariance, changes, rates, days, rtol=1e-9):
    """``changes`` has a row for each event; ``rates(x)`` gives their rates and its Jacobian."""
    k = len(mean)

    def slope(_, y):
        a, gradient = rates(y[:k])
        jacobian, p = changes.T @ gradient, y[k:].reshape(k, k)
        noise = changes.T @ (a[:, None] * changes)
        return np.append(a @ changes, jacobian @ p + p @ jacobian.T + noise)

    y = integrate.solve_ivp(slope, (0, days), np.append(mean, covariance), rtol=rtol, atol=rtol).y
    return y[:k, -1], y[k:, -1].reshape(k, k)


def sitr(n, r0, infectious_period, treatment_period):
    """The changes and rates for the state (S, I, T, R)."""
    beta, treat, recover = r0 / infectious_period / n, 1 / infectious_period, 1 / treatment_period

    def rates(x):
        gradient = np.array(
            [[beta * x[1], beta * x[0], 0, 0], [0, treat, 0, 0], [0, 0, recover, 0]]
        )
        return np.array([beta * x[0] * x[1], treat * x[1], recover * x[2]]), gradient

    return np.array([[-1.0, 1, 0, 0], [0, -1, 1, 0], [0, 0, -1, 1]]), rates
