"""The compiler from a formula to a fixed-point routine with a guaranteed error."""

from quads_circuits.planning.oracle.plan import OraclePlan, plan_oracle
from quads_circuits.planning.oracle.schedule import SCHEDULES

__all__ = ["SCHEDULES", "OraclePlan", "plan_oracle"]
