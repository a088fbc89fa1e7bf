"""The names that options choose from, apart from the code behind them so that `--help` is quick."""

TASKS = ("solve", "decompose", "flow")
OBJECTIVES = ("deviation", "congestion", "cost")
METHOD_NAMES = (
    "series-parallel",
    "integer",
    "divisible",
    "planar",
    "planar-cost",
    "upper",
    "ubp",
    "lower",
    "lbp",
    "doubling",
    "doubling-cost",
    "rounded-demands",
    "general",
)
DEFAULT_EFFORT = 10
FAMILIES = ("sp", "ladder", "chain", "links", "grid", "layers")
