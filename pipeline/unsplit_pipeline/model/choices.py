"""The names that options choose from, apart from the code behind them so that `--help` is quick."""

TASKS = ("solve", "decompose", "flow", "study")
OBJECTIVES = ("deviation", "congestion", "cost", "moves", "carried")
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
    "paths",
)
WITHOUT_BAND = ("reroute", "admit", "protect")  # methods that other options select
BACKUPS = ("links", "nodes", "risks")
DEFAULT_EFFORT = 10
FAMILIES = ("sp", "ladder", "chain", "links", "grid", "layers")
