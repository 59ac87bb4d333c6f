"""Tables of scenarios."""

from releaseopt.cases.scenarios.scenario_table import LABEL, Scenarios, ScenarioTable

__all__ = ["LABEL", "ScenarioTable", "Scenarios"]
