"""Sets up .venv when needed, then starts Floorline. Standard library only.

python installer/launch.py [ARGS]         floorline ARGS
python installer/launch.py test [ARGS]    the tests; ARGS go to pytest
python installer/launch.py lint           ruff, mypy and import-linter
python installer/launch.py bundle         a stand-alone folder, in dist/
python installer/launch.py kit SYSTEM     an offline kit for linux, windows or macos, in dist/
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
CONSTRAINTS = ROOT / "installer" / "constraints.txt"
# Present only in an offline kit.
WHEELS = ROOT / "wheels"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)


def environment_works() -> bool:
    """False if it is missing, half made, or made from a Python that has since gone."""
    try:
        return (
            subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0
        )
    except OSError:
        return False


def set_up(extra: str) -> None:
    """Install unless the same pins were installed in this same place before."""
    own_wheels = sorted(WHEELS.glob("floorline-*.whl"))
    project = own_wheels[-1] if own_wheels else ROOT / "pyproject.toml"
    if own_wheels and extra:
        sys.exit("An offline kit only runs Floorline. Tests and builds need the source.")
    pins = project.read_bytes() + CONSTRAINTS.read_bytes()
    fingerprint = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    if not environment_works():
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"{ENVIRONMENT} could not be made: {error}\nCheck that the folder is writable. "
                "On Debian and Ubuntu, install the package python3-venv."
            )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if own_wheels:
        source = ["--no-index", "--find-links", str(WHEELS), "--force-reinstall", str(project)]
        advice = "Check that this kit was built for this system and this version of Python."
    else:
        source = ["--editable", f".[{extra}]" if extra else "."]
        advice = "Check the network or proxy, then run this command again."
    pinned = ["--constraint", str(CONSTRAINTS)]
    if subprocess.call([*pip, *pinned, *source], cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"The packages could not be installed; pip's reason is above. {advice}")
    stamp.write_text(fingerprint)


def test(arguments: "list[str]") -> int:
    set_up("test")
    variables = dict(os.environ)
    beside = ROOT.parent / "shared" / "data"
    if beside.is_dir():
        variables.setdefault("FLOORLINE_REFERENCE_DATA", str(beside))
    # In their own order the window's long tests start first, and no worker is left idle at the end.
    spread = [
        "--numprocesses=auto",
        "--maxprocesses=4",
        "--dist=loadfile",
        "--no-loadscope-reorder",
    ]
    options = arguments or spread
    return subprocess.call([PYTHON, "-m", "pytest", *options], cwd=ROOT, env=variables)


def lint() -> int:
    set_up("test,lint")
    checks = [
        [str(PYTHON), "-m", "ruff", "check", "."],
        [str(PYTHON), "-m", "ruff", "format", "--check", "."],
        [str(PYTHON), "-m", "mypy"],
        [str(SCRIPTS / "lint-imports"), "--no-cache"],
    ]
    return int(any([subprocess.call(check, cwd=ROOT) for check in checks]))  # noqa: C419 (run all)


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Floorline needs Python 3.11 or newer, but this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if arguments == ["lint"]:
        return lint()
    if arguments[:1] in (["bundle"], ["kit"]):
        set_up("bundle")
        return subprocess.call([PYTHON, ROOT / "installer" / f"{arguments[0]}.py", *arguments[1:]])
    set_up("")
    return subprocess.call([PYTHON, "-m", "floorline_app", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
