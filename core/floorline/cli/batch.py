"""`floorline run`: the output files, and a summary on the terminal."""

import json
from pathlib import Path

from floorline.atomic import make_folder, replacing
from floorline.blas import single_threaded_blas
from floorline.cli.terminal import print_table, progress_bars, say
from floorline.errors import FloorlineError
from floorline.exhibits.catalogue import exported_exhibits, tables_of
from floorline.exhibits.report.contents import Report, make_report
from floorline.exhibits.report.files import RENDERERS, Renderer, write_report
from floorline.exhibits.results_json import results_document
from floorline.progress import Progress
from floorline.study.project_file import SUFFIX, SUPERSEDED, other_versions, save_project
from floorline.study.running import Run
from floorline.study.scenarios import export_scenarios
from floorline.study.study_file import load


def run_batch(source: Path, folder: Path, pdf: Renderer | None, progress: Progress) -> bool:
    """True if nothing failed. What did succeed is written either way."""
    study, store = load(source)
    if store.superseded:
        say(f"Caution: {SUPERSEDED}", "yellow", for_messages=True)
    make_folder(folder)
    with progress_bars() as show:
        plan = Run(study, store, progress, show).complete()

    project, results = folder / f"{source.stem}{SUFFIX}", folder / "results.json"
    save_project(project, study, store)
    with single_threaded_blas():
        exhibits = exported_exhibits(plan)
        document = results_document(plan, exhibits)
        with replacing(results) as stream:
            stream.write(json.dumps(document, indent=1, allow_nan=False).encode() + b"\n")
        for table in tables_of(exhibits):
            if table.headline:
                print_table(table)
        report = make_report(plan, source.stem, progress, exhibits)
        written = [project, results, *_write_reports(report, folder, pdf, progress)]
        if (export := study.scenarios.export) and export.with_run:
            written += export_scenarios(
                export, plan.sources, study.funds, folder / "scenarios", progress
            )
    for text in filter(None, [*document["warnings"], other_versions(plan)]):
        say(f"Caution: {text}", "yellow", for_messages=True)
    for text in document["failures"]:
        say(f"Error: {text}", "red", for_messages=True)
    say(f"Wrote {', '.join(path.relative_to(folder).as_posix() for path in written)} in {folder}")
    return not document["failures"]


def _write_reports(
    report: Report, folder: Path, pdf: Renderer | None, progress: Progress
) -> list[Path]:
    written = [folder / f"report{suffix}" for suffix in RENDERERS]
    for path in written:
        write_report(path, report, RENDERERS[path.suffix], progress)
    if pdf:
        # An earlier run's PDF must not pass for this one's.
        path = folder / "report.pdf"
        try:
            content = pdf(report, progress)
        except FloorlineError as error:
            path.unlink(missing_ok=True)
            say(f"Caution: there is no PDF. {error}", "yellow", for_messages=True)
        else:
            write_report(path, report, lambda *_: content, progress)
            written.append(path)
    return written
