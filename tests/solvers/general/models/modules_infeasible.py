import io

import pandas as pd
import pyomo.environ as pyo

TABLE = pd.read_csv(
    io.StringIO("""module,faults,rate,learn
m1,12.89,0.00788,48.21
m2,20.16,0.01341,23.07
m3,107.6,0.006018,10.86
m4,14.07,0.01428,30.43
m5,33.63,0.004092,33.68
m6,45.98,0.007494,24.0
m7,20.11,0.01799,15.29
m8,102.1,0.01095,17.2
m9,63.55,0.005234,18.04
m10,42.98,0.01496,28.59
m11,40.37,0.0178,51.69
m12,96.43,0.01953,13.87"""),
    index_col="module",
)


def extend(m):
    """Test hours split among modules, under a budget."""
    m.modules = pyo.Set(initialize=list(TABLE.index))
    m.faults = pyo.Param(m.modules, initialize=TABLE["faults"].to_dict())
    m.rate = pyo.Param(m.modules, initialize=TABLE["rate"].to_dict())
    m.learn = pyo.Param(m.modules, initialize=TABLE["learn"].to_dict())
    m.hours = pyo.Param(initialize=2080.0, mutable=True)
    m.effort = pyo.Var(m.modules, bounds=(0, 2080.0))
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
    m.quality = pyo.Constraint(expr=sum(m.left.values()) <= 265.3)
