"""Save a picture: never over the input, and never half of one."""

import io
import os
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from cyclopts import Parameter

from exactrank._cli import terminal
from exactrank._cli.flags import OUTPUT
from exactrank._cli.messages import UsageError
from exactrank._plot import NEEDS_MATPLOTLIB

# With no date in it, the same command writes the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_PANEL_INCHES = 5.0, 3.2

PlotFile: TypeAlias = Annotated[
    str | None,
    Parameter(help="Save a picture as a .png, .svg or .pdf file.", metavar="FILE", group=OUTPUT),
]


def check_target(path: str, source: str | None = None) -> None:
    """Refuse, before the work starts, a picture that could not or must not be written."""
    if _kind(path) not in _METADATA:
        raise UsageError(f'--plot takes a name that ends in .png, .svg or .pdf; got "{path}".')
    target = os.path.realpath(path)
    if not os.path.isdir(os.path.dirname(target)):
        raise UsageError(f'--plot: there is no folder "{os.path.dirname(path)}".')
    if os.path.exists(target) and not os.path.isfile(target):
        raise UsageError(f'--plot: "{path}" is not an ordinary file; give another name.')
    if source is not None and _is_same_file(target, source):
        raise UsageError(f'--plot would overwrite the input, "{path}"; give another name.')
    if find_spec("matplotlib") is None:
        raise UsageError(NEEDS_MATPLOTLIB)


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _is_same_file(target: str, source: str) -> bool:
    try:
        return os.path.samestat(os.stat(target), os.stat(0 if source == "-" else source))
    except OSError:
        return False


@contextmanager
def picture(path: str, rows: int, columns: int) -> Iterator[Any]:
    """Yield a grid of axes, and save them once they are drawn. No window system is needed."""
    import matplotlib
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "exactrank", "text.usetex": False, "font.size": 9}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", UserWarning)
        size = columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]
        figure = Figure(figsize=size, dpi=150, layout="constrained")
        yield figure.subplots(rows, columns, squeeze=False)
        figure.savefig(content, format=_kind(path), metadata=_METADATA[_kind(path)])
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if message.startswith("Glyph"):
            terminal.note("Matplotlib's font lacks some letters of the labels; see matplotlibrc.")
            break
    try:
        _replace(Path(os.path.realpath(path)), content.getvalue())
    except OSError as error:
        raise UsageError(f'--plot: cannot write "{path}": {error.strerror or error}.') from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".exactrank-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
