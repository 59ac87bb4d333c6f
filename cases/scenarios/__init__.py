"""Tables of scenarios."""

from releaseopt.cases.scenarios.table import LABEL, Scenarios, ScenarioTable

__all__ = ["LABEL", "ScenarioTable", "Scenarios"]
