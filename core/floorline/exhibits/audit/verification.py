"""The outcome of verifying a project."""

from floorline.exhibits.parts import Column, Exhibit, Note, Style, Table
from floorline.study.project_file import SUPERSEDED
from floorline.study.verification import TOLERANCE, Verification
from floorline.wording import counted, listed

_MOST_FROM_ROUNDING = 10


def verification_exhibit(found: Verification) -> Exhibit:
    notes, results = [], counted(found.checked, "stored result")
    if found.material:
        works = len({difference.work for difference in found.material})
        text = f"Recomputing {results} from the stored inputs gives other figures in"
        notes.append(Note(f"{text} {counted(works, 'step')}. Do not rely on those.", "bad"))
    elif found.checked:
        how = f"to a relative {TOLERANCE:g}" if found.differences else "exactly"
        text = f"Recomputed {results} from the stored inputs, and all agree {how}."
        notes.append(Note(text, "good", lead=True))
    if found.unchecked:
        text = f"Not checked, being out of date or failed: {listed(found.unchecked)}."
        notes.append(Note(f"{text} Run the project, save it and verify again.", "caution"))
        notes += [Note(SUPERSEDED, "caution")] * found.superseded
    elif not found.checked:
        notes.append(Note("The project has no results to check.", "caution"))
    rows = sorted(found.differences, key=lambda difference: -difference.size)
    caption = "Where a part holds many numbers, the one that differs most."
    if len(rows) > (shown := len(found.material) + _MOST_FROM_ROUNDING):
        caption += f" {counted(len(rows) - shown, 'smaller difference')} not listed."
        rows = rows[:shown]
    table = Table(
        "Differences",
        [
            Column("Step", [row.work for row in rows]),
            Column("Part of its result", [row.field.replace("_", " ") for row in rows]),
            Column("Stored", [row.stored for row in rows]),
            Column("Recomputed", [row.recomputed for row in rows]),
            Column("Relative size", [row.size for row in rows], Style("significant", 2)),
        ],
        caption,
    )
    return Exhibit(blocks=[table] if rows else [], notes=notes)
