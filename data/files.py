"""Writing files so that each appears whole or not at all, and never in place of an input."""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from releaseopt.data.errors import InputError

DRAFTS = ".writing-"


class NotReplacedError(InputError):
    """An older file may not be replaced, or not at present."""


def _in_use(path: Path) -> NotReplacedError:
    return NotReplacedError(f"{path} cannot be replaced. If it is open in Excel or another program, close it.")


def _require_replaceable(path: Path) -> None:
    if not path.is_file():
        return
    # Renaming over a file asks only the folder's leave, and the superuser has access to anything.
    if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise NotReplacedError(f"{path} is write-protected. Make it writable, or choose another name.")
    try:
        path.open("rb+").close()
    except PermissionError:
        raise _in_use(path) from None


def check_output(path: Path, suffixes: Collection[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse a bad output path before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension chooses the format. Use one of {', '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input of this run and would be overwritten. Choose another name.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is write-protected. Choose another.")
    _require_replaceable(path)


@contextmanager
def _draft_of(path: Path, checkpoint: Path | None) -> Iterator[Path]:
    # A draft must be on its file's disk. The folders of `tempfile` are private, and on Windows their files stay so.
    home = checkpoint if checkpoint and checkpoint.parent == path.parent else path.parent
    folder = home / f"{DRAFTS}{os.urandom(6).hex()}"
    try:
        folder.mkdir()
        yield folder / path.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _put_in_place(drafts: dict[Path, Path]) -> None:
    """Move finished drafts to their final names.

    The other older files leave before the first is replaced, so that old and new never stand side by side.
    """
    first, *others = drafts
    for path in drafts:
        _require_replaceable(path)
    older = {path: drafts[path].with_name("older") for path in others}
    try:
        for path in filter(Path.exists, reversed(others)):
            path.replace(older[path])
        path = first
        drafts[first].replace(first)
    except PermissionError:
        raise _in_use(path) from None
    finally:
        for other in others:
            if not drafts[first].exists():
                drafts[other].replace(other)
            elif older[other].exists():
                older[other].replace(other)


def _put_beside(drafts: dict[Path, Path]) -> Path:
    """Keep the drafts under names that are free. Gives the first."""
    named = ({path: path.with_name(f"new{number}-{path.name}") for path in drafts} for number in count(1))
    spare = next(names for names in named if not any(map(os.path.lexists, names.values())))
    for path, draft in drafts.items():
        draft.replace(spare[path])
    return next(iter(spare.values()))


@contextmanager
def whole_files(paths: Sequence[Path], checkpoint: Path | None = None) -> Iterator[dict[Path, Path]]:
    """Give a draft to write for each path. They take their places, in order, only if all the writing succeeds.

    If an older file will not give way, the drafts are kept beside it, unless a checkpoint's folder holds the work.
    """
    with ExitStack() as folders:
        drafts = {path: folders.enter_context(_draft_of(path, checkpoint)) for path in paths}
        yield drafts
        for draft in drafts.values():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        try:
            _put_in_place(drafts)
        except NotReplacedError as error:
            if checkpoint:
                raise
            raise NotReplacedError(f"{error} The new one is saved as {_put_beside(drafts)}.") from None


@contextmanager
def whole_file(path: Path, checkpoint: Path | None = None) -> Iterator[Path]:
    with whole_files([path], checkpoint) as drafts:
        yield drafts[path]


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
