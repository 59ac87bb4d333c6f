import pyomo.environ as pyo

N = 10


def extend(m):
    T = m.release_time
    m.fixed = pyo.Var(range(N + 1), bounds=(0, 100), initialize=50)
    m.fixed[0].fix(0)

    def rate(i):
        t = i * T / N
        return 0.1 * t / (5 + t) * (m.failures_by(t) - m.fixed[i])

    m.ode = pyo.Constraint(
        range(N), rule=lambda m, i: m.fixed[i + 1] == m.fixed[i] + T / N * (rate(i) + rate(i + 1)) / 2
    )
    m.costs.append(490 * (m.test_failures - m.fixed[N]))
