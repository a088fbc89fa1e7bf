"""One HTML page that shows a result and works offline."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from unsplit.report.data import page_data
from unsplit.report.study_data import study_data
from unsplit.summary import Answer, fits, summary_rows, verdict
from unsplit.summary.baseline import baseline
from unsplit.summary.words import Row
from unsplit_graphstore.errors import visible
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.model.study import Studied

_SCRIPTS = ("dom.js", "network.js", "charts.js")


def page(outcome: Answer) -> bytes:
    """Names reach the page only escaped, or as JSON that the script sets as text."""
    before = baseline(outcome) if isinstance(outcome, Routed) else None
    if isinstance(outcome, Studied):
        kind, shown = "study", study_data(outcome)
    else:
        kind, shown = "routing", page_data(outcome, before)
    script = "\n".join(map(_asset, (*_SCRIPTS, f"{kind}.js")))
    style, words = _asset("page.css"), verdict(outcome)
    data = json.dumps(shown, separators=(",", ":"), allow_nan=False)
    filled = Template(_asset("page.html")).substitute(
        name=_text(outcome.instance.name),
        mood="good" if fits(outcome) else "bad",
        verdict=_text(f"{words[0].upper()}{words[1:]}."),
        figures="".join(map(_figure, summary_rows(outcome, before=before))),
        notices="".join(f"<li>{_text(text)}</li>" for text in outcome.notices),
        policy=f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}",
        body=_asset(f"{kind}.html"),
        style=style,
        script=script,
        data=data.replace("<", "\\u003c"),
    )
    return filled.encode(errors="backslashreplace")


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _text(text: str) -> str:
    return html.escape(visible(text))


def _figure(row: Row) -> str:
    label, text = row[0], _text(row[1].replace(" -> ", " \u2192 "))
    anchor = ' id="guarantee"' if label == "guarantee" else ""
    return f"<dt>{label}</dt>" * bool(label) + f"<dd{anchor}>{text}</dd>"


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
