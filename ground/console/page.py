"""The page, whole, and the policy that lets nothing else into it."""

from html import escape
from string import Template
from typing import Any

from ground.report.bundle import bundle, content_hash, embedded_json

_SHARED_SCRIPTS = ("canvas.js", "markers.js", "scene.js", "plot.js")
_OWN_SCRIPTS = ("connection.js", "stage.js", "panels.js", "console.js")


class Page:
    def __init__(self, title: str, layout: dict[str, Any]) -> None:
        script = bundle("ground.report", *_SHARED_SCRIPTS) + bundle(__package__, *_OWN_SCRIPTS)
        style = bundle("ground.report", "theme.css") + bundle(__package__, "console.css")
        self._hashes = content_hash(script), content_hash(style)
        self.html = Template(bundle(__package__, "console.html")).substitute(
            title=escape(title), layout=embedded_json(layout), style=style, script=script
        )

    def headers(self, host: str) -> dict[str, str]:
        script, style = self._hashes
        return {
            "Content-Security-Policy": (
                f"default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}'; "
                f"connect-src ws://{host}; img-src data:; base-uri 'none'; form-action 'none'; "
                "frame-ancestors 'none'"
            ),
            "Cache-Control": "no-store",
            "Cross-Origin-Opener-Policy": "same-origin",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        }
