"""Testing up to a time t₀ is past. A fit sets it, so that effort and the count of open faults apply from there."""

import numpy as np

from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.parameter import NON_NEGATIVE, optional
from releaseopt.model.term import Term

# fmt: off
PARAMETERS = (
    optional("data_end", "growth", NON_NEGATIVE, "time", "How far testing has got", neutral=0, off_at_zero=True,
             needs=("test_effort", "fix_rate"), is_fitted=True, latex="t_0", label="end of the fault data"),
)
# fmt: on


def implied(values: Columns) -> Columns:
    return {"release_time_min": np.fmax(values["release_time_min"], values["data_end"])}


TERM = Term(parameters=PARAMETERS, implied=implied)
