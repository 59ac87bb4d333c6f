import io

import pandas as pd
import pyomo.environ as pyo

TABLE = pd.read_csv(
    io.StringIO("""module,faults,rate,learn
m1,36.87,0.005027,11.08
m2,44.0,0.004502,27.89
m3,10.47,0.01183,11.53
m4,14.01,0.007001,37.65
m5,10.48,0.01121,53.41
m6,15.56,0.01547,53.2"""),
    index_col="module",
)


def extend(m):
    """Test hours split among modules, under a budget."""
    m.modules = pyo.Set(initialize=list(TABLE.index))
    m.faults = pyo.Param(m.modules, initialize=TABLE["faults"].to_dict())
    m.rate = pyo.Param(m.modules, initialize=TABLE["rate"].to_dict())
    m.learn = pyo.Param(m.modules, initialize=TABLE["learn"].to_dict())
    m.hours = pyo.Param(initialize=1470.0, mutable=True)
    m.effort = pyo.Var(m.modules, bounds=(0, 1470.0))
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
