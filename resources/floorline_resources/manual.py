"""The manual's pages, the icon, and the text of the About box."""

import re
from pathlib import Path

_HERE = Path(__file__).parent
ICON = _HERE / "icons" / "floorline.svg"
# A wheel carries a copy of docs/; a checkout has the original.
FOLDER = _HERE / "help" if (_HERE / "help").is_dir() else _HERE.parent.parent / "docs"


def pages() -> dict[str, str]:
    """The title of each page by its name, in the order of the manual's index."""
    index = (FOLDER / "index.md").read_text(encoding="utf-8")
    links = re.findall(r"\[([^\]]+)\]\(([\w-]+)\.md\)", index)
    return {name: title for title, name in links}


def about(version: str) -> str:
    """As Markdown."""
    credits = sorted(_HERE.glob("*/CREDITS.md"))
    texts = [re.sub("(?m)^#", "##", path.read_text(encoding="utf-8")) for path in credits]
    notice = (_HERE / "about.md").read_text(encoding="utf-8")
    return "\n\n".join([notice.replace("{version}", version), *texts])
