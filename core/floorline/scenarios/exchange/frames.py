"""A scenario file as a DataFrame, indexed by its rows in the file."""

import csv
import io
import re

import numpy as np
import pandas as pd

from floorline.data.reading import ReadOptions, read_cells
from floorline.data.reading.shapes import NUMBER
from floorline.data.records import heading_key, small_numbers
from floorline.errors import FloorlineError
from floorline.progress import Progress

_SERIES_HEADINGS = ("series", "fund", "index", "asset", "assetclass", "variable")

# Above this size, a plain file skips the forgiving reader, which holds every cell as text.
_LARGE_BYTES = 1_000_000
_CELLS_AT_A_TIME = 500_000
_PLAIN_ROW = re.compile(rb"[ \d.eE+-]+(,[^;\t|\"\0]*)+\r?\n")


def read_frame(content: bytes, file_name: str, progress: Progress) -> pd.DataFrame:
    """Columns are numbers, NaN where a cell is not one, except a column that names series,
    which is text. They bear the file's headings, or "" where it has none."""
    frame = _plain(content, progress) if len(content) > _LARGE_BYTES else None
    return _forgiven(content, file_name, progress) if frame is None else frame


def _names_series(heading: str, first_cell: str) -> bool:
    """A series may itself be called “Fund” or “Index”. Its column then holds fractions."""
    is_fraction = re.fullmatch(r"\s*[+-]?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?\s*%?\s*", first_cell)
    return heading_key(heading) in _SERIES_HEADINGS and not is_fraction


def _plain(content: bytes, progress: Progress) -> pd.DataFrame | None:
    """None unless it is UTF-8 with commas, decimal points and at most a row of headings."""
    stream = io.BytesIO(content)
    first, second = stream.readline().removeprefix(b"\xef\xbb\xbf"), stream.readline()
    if not _PLAIN_ROW.fullmatch(second):
        return None
    headed = not _PLAIN_ROW.fullmatch(first)
    stream.seek(0)
    try:
        cells = next(csv.reader([first.decode()]))
        if len(cells) != second.count(b",") + 1 or not cells[-1].strip():
            return None
        headings = [cell.strip() if headed else "" for cell in cells]
        pairs = zip(headings, second.decode().split(","), strict=True)
        named = [place for place, pair in enumerate(pairs) if _names_series(*pair)]
        chunks = []
        for chunk in pd.read_csv(
            stream,
            header=None,
            skiprows=int(headed),
            dtype=dict.fromkeys(named, str),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            low_memory=False,
            chunksize=_CELLS_AT_A_TIME // len(cells) + 1,
        ):
            progress.report(stream.tell() / len(content))
            chunk = chunk.dropna(how="all")
            for place, kind in enumerate(chunk.dtypes):
                if kind.kind not in "if" and place not in named:
                    chunk[place] = pd.to_numeric(chunk[place].astype(str), errors="coerce")
            chunks.append(chunk)
    except (ValueError, csv.Error):
        return None
    frame = pd.concat(chunks)
    return frame.set_axis(frame.index + 1 + headed).set_axis(headings, axis=1)


def _forgiven(content: bytes, file_name: str, progress: Progress) -> pd.DataFrame:
    cells = read_cells(content, file_name, ReadOptions(), progress)
    # A title or a footnote has at most one number. A damaged row is kept, to be reported.
    numeric = cells.kinds == NUMBER
    data = np.flatnonzero((numeric.sum(axis=1) > 1) | numeric[:, :1].any(axis=1))
    if not len(data):
        raise FloorlineError(
            f"{file_name} has no rows of numbers. Give a file in the Academy's layout, or one "
            "with the columns “scenario” and “month”."
        )
    filled = np.count_nonzero(cells.kinds, axis=1)
    top, end = int(data[0]), int(np.append(data, np.flatnonzero(filled > 1)).max()) + 1
    above = np.flatnonzero(filled[:top] > 1).tolist()
    # A row of units may lie under the headings.
    above = [row for row in above if "month" in map(heading_key, cells.texts[row])] or above
    # An empty column among the months is kept: without it, later months would come early.
    present = np.flatnonzero(cells.kinds[[*above[-1:], *range(top, end)]].any(axis=0))
    used = np.arange(present[0], present[-1] + 1)
    headings = cells.texts[above[-1], used].tolist() if above else [""] * len(used)
    numbers = small_numbers(cells, slice(top, end), file_name, progress)
    frame = pd.DataFrame(numbers[:, used], cells.source_rows[top:end])
    for place, heading in enumerate(headings):
        if _names_series(heading, cells.texts[top, used[place]]):
            frame[place] = cells.texts[top:end, used[place]].tolist()
    return frame.iloc[np.flatnonzero(filled[top:end]), :].set_axis(headings, axis=1)
