"""The configs and data that come with the package."""

from pathlib import Path

from elsp_cli.model.errors import InputError

_PACKAGE = Path(__file__).parents[1]
_FOLDERS = "configs", "data"


def lay_out(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy what is missing. Returns the files written, and those kept although they differ."""
    written, kept = [], []
    for name, source in _bundled_files().items():
        target, content = folder / name, source.read_bytes()
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if _create(target, content):
                written.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                kept.append(target)
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}") from error
    return written, kept


def _bundled_files() -> dict[Path, Path]:
    # A wheel has them inside the package; a checkout has them beside it.
    root = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
    paths = sorted(path for name in _FOLDERS for path in (root / name).rglob("[!.]*"))
    return {path.relative_to(root): path for path in paths if path.is_file()}


def _create(target: Path, content: bytes) -> bool:
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        target.unlink()  # or a second attempt would keep the torn file
        raise
    return True
