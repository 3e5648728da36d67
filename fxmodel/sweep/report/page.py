"""One HTML page that needs no other file, from a sweep's results document."""

import base64
from typing import Any

import tomli_w
from jinja2 import DictLoader, Environment, StrictUndefined

from fxmodel.sweep.report import text
from fxmodel.sweep.report.plots import MAX_PANELS, ber_plots, loss_plots

_LAYOUT = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{{ title }}</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 68em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; display: block; overflow-x: auto; margin: 1em 0; }
th, td { padding: .2em .6em; text-align: right; white-space: nowrap; }
tr { border-bottom: 1px solid #ddd; }
th:first-child, td:first-child { text-align: left; }
img { width: 100%; max-width: 58em; }
pre { background: #f4f4f4; padding: .6em; white-space: pre-wrap; }
.note { color: #555; font-size: 90%; }
</style>
</head>
<body>
<h1>{{ title }}</h1>
{% block body %}{% endblock %}
</body>
</html>
"""

_PARTS = """{% macro table(content) %}
<table>
<tr>{% for name in content[0] %}<th>{{ name }}</th>{% endfor %}</tr>
{% for row in content[1] %}
<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endmacro %}
{% macro images(plots) %}
{% for title, image in plots.items() %}
<img alt="{{ title }}" src="data:image/svg+xml;base64,{{ encode(image).decode() }}">
{% endfor %}
{% endmacro %}
"""

_PAGE = """{% extends "layout" %}
{% from "parts" import table, images %}
{% block body %}
<p class="note">Model {{ sweep.model }}, seed {{ results.seed }}, {{ results.engine }} engine.
All variants see the same bits and noise. OSNR is in 0.1 nm at {{ sweep.symbol_rate_gbd }} GBd.</p>
{% if results.recommendation %}
<p><strong>{{ text.recommendation_text(results) }}</strong></p>
{% endif %}
{% if not (sweep.esn0_db or sweep.ebn0_db) %}
<h2>Needed for BER {{ "%g" % sweep.target_ber }}, in dB</h2>
{{ table(text.summary_table(results)) }}
<p class="note">{{ text.summary_notes(results) | join(" ") }}</p>
{% endif %}
<h2>Error rates</h2>
<p class="note">Bars are 95% intervals, with the frame as the unit. A hollow triangle is the upper
bound of a point without errors. A search draws no line over a gap that may hide a cliff.
{% if curves | length == max_panels %} At most {{ max_panels }}
conditions are drawn; all are listed below.{% endif %}</p>
{{ images(curves) }}
{% if losses %}
<h2>Loss, width and memory</h2>
{{ images(losses) }}
{% endif %}
{% if clips[1] %}
<h2>Clipped words</h2>
{{ table(clips) }}
{% endif %}
<h2>Every point</h2>
{% for curve in results.variants + results.baselines %}
<details>
<summary>{{ text.curve_name(results, curve) }}: {{ curve.model }}</summary>
{{ table(text.point_table(curve.points, curve.design.receiver.get("early_stop", False))) }}
{% set worst = text.worst_failure(curve) %}
{% if worst %}
<p>The worst frame at {{ worst[0] }} dB, the highest level with errors, has
{{ worst[1].bit_errors }} wrong bit(s). To replay it on the RTL:</p>
<pre>{{ worst[1].replay }}
{{ text.check_command(worst[1].frame) }}</pre>
{% endif %}
<pre>{{ toml(curve.design) }}</pre>
</details>
{% endfor %}
{% endblock %}
"""


def render(page: str, title: str, **values: Any) -> str:
    """A page that extends "layout", and may take `table` and `images` from "parts"."""
    shared = DictLoader({"layout": _LAYOUT, "parts": _PARTS})
    pages = Environment(loader=shared, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.globals |= {"encode": base64.b64encode, "toml": tomli_w.dumps}
    return pages.from_string(page).render(title=title, **values)


def report_html(results: text.Record) -> str:
    return render(
        _PAGE,
        f"Sweep of {results['name']}",
        results=results,
        sweep=results["sweep"],
        curves=ber_plots(results),
        losses=loss_plots(results),
        clips=text.clip_table(results),
        max_panels=MAX_PANELS,
        text=text,
    )
