"""A batch's combined tables and its index page."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import write_csv, write_text
from ..reports import page
from .plan import Run


def _results(folder: Path) -> dict[str, Any]:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    results = {name: value for name, value in summary["results"].items() if name != "parameters"}
    flat = pd.json_normalize(results, sep="_").iloc[0].to_dict()
    return {"headline": summary["headline"], **flat, "warnings": ". ".join(summary["warnings"])}


def write_index(runs: list[Run], records: list[dict[str, Any]], out: Path) -> None:
    """Write runs.csv (a row a run), each kind of table of all runs stacked, and index.html."""
    rows = []
    lines = []
    stacks = {name: list[pd.DataFrame]() for name in ("forecast.csv", "hidden.csv")}
    for run, record in zip(runs, records, strict=True):
        row = {
            "name": run.name,
            "folder": run.folder,
            "status": record["status"],
            "cause": record["cause"],
        }
        row |= _results(out / run.folder) if "summary.json" in record["files"] else {}
        for name in stacks.keys() & record["files"]:
            part = pd.read_csv(out / run.folder / name)
            stacks[name].append(part.assign(name=run.name)[["name", *part.columns]])
        title = page.join(run.name)
        if record["status"] == "done":
            title = page.Html(f'<a href="{run.folder}/report.html">{title}</a>')
        rows.append(row)
        lines.append(
            {
                "Run": title,
                "Status": record["status"],
                "Result": row.get("headline", record["cause"]),
            }
        )
    write_csv(out / "runs.csv", pd.DataFrame(rows))
    for name, parts in stacks.items():
        if parts:
            write_csv(out / f"all_{name}", pd.concat(parts))
        else:
            (out / f"all_{name}").unlink(missing_ok=True)  # it would be from other inputs
    tally = ", ".join(
        f"{n} {status}"
        for status, n in pd.Series([r["status"] for r in records]).value_counts().items()
    )
    heading = f"{len(runs)} runs of {runs[0].notebook.stem}"
    note = page.tag(
        "p",
        f"{tally}. The figures and warnings of all runs are in ",
        page.Html('<a href="runs.csv">runs.csv</a>.'),
    )
    write_text(
        out / "index.html",
        page.document(heading, page.join(page.tag("h1", heading), note, page.table(lines))),
    )
