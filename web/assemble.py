"""Joins the engine, the page's sources and the samples into one file: assemble.py ENGINE.wasm OUT.html"""

import base64
import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "web/page"
REPLAY = ROOT / "pcaptools/view/page"
SAMPLES = ROOT / "samples"

STYLES = [REPLAY / "page.css", PAGE / "site.css", PAGE / "design.css"]
# They share one scope, and main.js starts the rest.
SCRIPTS = [REPLAY / "base.js"] + [
    PAGE / f"{name}.js" for name in "engine work widgets report replay editor review design site main".split()
]
FIRST_EXAMPLE = "small-maze"
FIRST_FORMAT_HEADING = "## The top of the file"
MAX_SIZE = 4_000_000


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def element(tag: str, attributes: str, text: str) -> str:
    if re.search(f"</{tag}|<!--", text, re.IGNORECASE):
        sys.exit(f"assemble.py: some text would end <{tag} {attributes}> early")
    return f"<{tag} {attributes}>{text}</{tag}>\n"


def in_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def samples_json() -> str:
    """The captures are those that the table in samples/README.md names, with its words."""
    groups = []
    for files, shows in re.findall(r"^\| (.*?) \| (.*) \|$", read(SAMPLES / "README.md"), re.MULTILINE):
        if names := re.findall(r"`([\w-]+)\.pcap\.gz`", files):
            groups.append({"names": names, "shows": shows})
    captures = {
        name: in_base64((SAMPLES / f"{name}.pcap.gz").read_bytes()) for group in groups for name in group["names"]
    }
    paths = sorted(SAMPLES.glob("dialects/*.toml"), key=lambda path: (path.stem != FIRST_EXAMPLE, path.stem))
    descriptions = [{"name": path.stem, "text": read(path)} for path in paths]
    return json.dumps({"groups": groups, "captures": captures, "descriptions": descriptions}).replace("<", r"\u003c")


def format_html() -> str:
    """The manual's page on descriptions, without what is about commands, or links to pages that are not there."""
    manual = read(ROOT / "docs/descriptions.md")
    keys = manual[manual.index(FIRST_FORMAT_HEADING):]
    html = subprocess.check_output(["cmark-gfm", "--extension", "table"], input=keys, encoding="utf-8")
    return re.sub(r"</?a\b[^>]*>", "", html)


def page_text(engine: bytes) -> str:
    data = {
        "engine-code": in_base64(gzip.compress(engine, mtime=0)),
        "worker-code": read(PAGE / "worker.js"),
        "sample-data": samples_json(),
    }
    parts = {
        "style": element("style", 'media="all"', "".join(map(read, STYLES))),
        "format": format_html(),
        "data": "".join(element("script", f'id="{name}" type="text/plain"', text) for name, text in data.items()),
        "script": element("script", 'type="module"', "".join(map(read, SCRIPTS))),
    }
    return re.sub(r"<!--(\w+)-->", lambda found: parts[found[1]], read(PAGE / "index.html"))


def main(engine: str, output: str) -> None:
    page = page_text(Path(engine).read_bytes()).encode()
    if len(page) >= MAX_SIZE:
        sys.exit(f"assemble.py: the page has {len(page)} bytes, and must stay under {MAX_SIZE}")
    Path(output).write_bytes(page)


if __name__ == "__main__":
    main(*sys.argv[1:])
