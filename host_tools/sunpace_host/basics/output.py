"""Files that the tools write."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import UserError


@contextmanager
def replacing(path: Path, *inputs: str | Path | None) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds."""
    if path.exists() and any(
        each and Path(each).exists() and path.samefile(each) for each in inputs
    ):
        raise UserError(f"{path} is also an input; choose another name for the output")
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"cannot write {path}: give a file name in a folder that exists")
    if path.exists() and not path.is_file():  # such as /dev/stdout
        yield path
        return
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)
