import io

import pandas as pd
import pyomo.environ as pyo

TABLE = pd.read_csv(
    io.StringIO("""module,faults,rate,learn
m1,105.5,0.01389,53.33
m2,13.61,0.01809,8.41
m3,37.77,0.01308,55.12
m4,30.92,0.006017,24.45
m5,95.8,0.01946,17.32
m6,79.07,0.006885,57.57
m7,12.2,0.01938,26.64
m8,20.97,0.009553,6.883
m9,67.26,0.006038,5.195
m10,13.09,0.004525,35.89
m11,30.23,0.01005,9.177
m12,15.69,0.01656,28.72"""),
    index_col="module",
)


def extend(m):
    """Test hours split among modules, under a budget."""
    m.modules = pyo.Set(initialize=list(TABLE.index))
    m.faults = pyo.Param(m.modules, initialize=TABLE["faults"].to_dict())
    m.rate = pyo.Param(m.modules, initialize=TABLE["rate"].to_dict())
    m.learn = pyo.Param(m.modules, initialize=TABLE["learn"].to_dict())
    m.hours = pyo.Param(initialize=2680.0, mutable=True)
    m.effort = pyo.Var(m.modules, bounds=(0, 2680.0))
    m.budget = pyo.Constraint(expr=sum(m.effort.values()) <= m.hours)
    m.left = pyo.Expression(
        m.modules,
        rule=lambda m, i: (
            m.faults[i]
            * (1 + m.learn[i])
            * pyo.exp(-m.rate[i] * m.effort[i])
            / (1 + m.learn[i] * pyo.exp(-m.rate[i] * m.effort[i]))
        ),
    )
    m.costs.append(m.warranty_fix_cost * sum(m.left.values()))
