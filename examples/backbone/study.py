"""Does the backbone still fit if a link or a duct fails, and at every hour? All data is made up.

On the command line:

    unsplit study links.csv --demands demands.csv --undirected --fail links -o study.json
    unsplit report links.csv study.json --demands demands.csv --undirected -o study.html
"""

import sys
from pathlib import Path

import unsplit

here = Path(__file__).parent
backbone = unsplit.read(here / "links.csv", demands=here / "demands.csv", undirected=True)
cuts = unsplit.study(backbone, fail="links")
print(cuts.summary())

for name, duct in unsplit.study(backbone, fail="risks").scenarios.items():
    print(f"duct {name}: {float(duct.congestion):.0%}, and {len(duct.cut_off)} tunnels cut off")

day = unsplit.study(backbone, periods=here / "periods.csv")
print(f"the busiest hour is {day.worst.period}, at {float(day.worst.congestion):.0%}")
for report in sys.argv[1:]:
    cuts.report(report)
