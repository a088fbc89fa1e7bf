"""One HTML page that shows a result and works offline."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from unsplit.report.data import page_data
from unsplit.summary import legend, summary_rows, verdict
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed, overloaded

_SCRIPTS = ("dom.js", "network.js", "charts.js", "page.js")


def page(outcome: Outcome) -> bytes:
    """Names reach the page only escaped, or as JSON that the script sets as text."""
    assets = files(__package__)
    script = "\n".join(assets.joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    style = assets.joinpath("page.css").read_text("utf-8")
    data = json.dumps(page_data(outcome), separators=(",", ":"), allow_nan=False)
    rows = [row for row in summary_rows(outcome) if row[0] not in ("", "overloaded", "guarantee")]
    is_bad = isinstance(outcome, Refuted) or len(overloaded(outcome.instance, outcome.loads))
    words = verdict(outcome)
    filled = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        name=html.escape(outcome.instance.name),
        mood="bad" if is_bad else "good",
        verdict=html.escape(f"{words[0].upper()}{words[1:]}."),
        guarantee=html.escape(_guarantee(outcome)),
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


def _guarantee(outcome: Outcome) -> str:
    if isinstance(outcome, Refuted):
        if outcome.certificate is None:
            return "No flow, split or not, can keep the lower limits of the arcs."
        return "No flow, split or not, fits through the bottleneck that is marked below."
    if not isinstance(outcome, Routed | Decomposed):
        return "Every commodity's flow is conserved, and may use several paths."
    guarantee = GUARANTEES[outcome.method]
    subject = "In each routing, " if isinstance(outcome, Decomposed) else "Guarantee: "
    cost = isinstance(outcome, Routed) and outcome.promises_cost
    return (
        f"{subject}{guarantee.words}. In short, {guarantee.formula}, where {legend(outcome)}. "
        f"{'The routing costs no more than that flow. ' if cost else ''}"
        "This was checked on every arc in exact arithmetic."
    )
