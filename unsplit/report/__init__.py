"""One HTML page that shows a result and works offline."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from unsplit.report.data import page_data
from unsplit.summary import Answer, fits, summary_rows, verdict
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.model.study import Studied

_SCRIPTS = ("dom.js", "network.js", "charts.js", "page.js")


def page(outcome: Answer) -> bytes:
    """Names reach the page only escaped, or as JSON that the script sets as text."""
    assets = files(__package__)
    script = "\n".join(assets.joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    style = assets.joinpath("page.css").read_text("utf-8")
    drawn = (
        outcome
        if not isinstance(outcome, Studied)
        else Routed(Fractional(outcome.instance), "reroute", "congestion", outcome.base.paths)
    )
    data = json.dumps(page_data(drawn), separators=(",", ":"), allow_nan=False)
    rows = summary_rows(outcome)
    words = verdict(outcome)
    filled = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        name=html.escape(outcome.instance.name),
        mood="good" if fits(outcome) else "bad",
        verdict=html.escape(f"{words[0].upper()}{words[1:]}."),
        figures="".join(
            f"<div><dt>{html.escape(label)}</dt><dd>{html.escape(text)}</dd></div>"
            for label, text in rows
        ),
        notices="".join(f"<li>{html.escape(text)}</li>" for text in outcome.notices),
        policy=f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}",
        style=style,
        script=script,
        data=data.replace("<", "\\u003c"),
    )
    return filled.encode(errors="backslashreplace")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
