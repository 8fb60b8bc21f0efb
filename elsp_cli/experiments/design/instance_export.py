"""A config's generated instances, as files."""

import re
import tempfile
from pathlib import Path

from elsp_cli.experiments.design.generator import Recipe
from elsp_cli.experiments.design.runs import Design
from elsp_cli.files.tables.instances import write_instance
from elsp_cli.model.errors import InputError

_UNSAFE = re.compile(r'[/\\:*?"<>|%]|^[-.~ ]')


def export_instances(design: Design, folder: Path, overwrite: bool) -> int:
    """Writes one CSV file an instance, named as in runs.csv, and returns their number."""
    wanted = {
        _file_name(cell.identify(replication)[0]): (cell.source, replication)
        for cell in design.cells
        if isinstance(cell.source, Recipe)
        for replication in range(1, design.config.replications + 1)
    }
    if not wanted:
        raise InputError(
            f"{design.path}: the config only lists files, so there is nothing to generate"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Drafts first: a refusal or a full disk then leaves the folder as it was.
        with tempfile.TemporaryDirectory(prefix=".elsp-", dir=folder) as drafts:
            for name, (recipe, replication) in wanted.items():
                draft, target = Path(drafts, name), folder / name
                write_instance(recipe.draw(replication), draft)
                if not overwrite and target.exists() and target.read_bytes() != draft.read_bytes():
                    raise InputError(f"{target} exists with other data; --force overwrites it")
            for name in wanted:
                Path(drafts, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return len(wanted)


def _file_name(instance: str) -> str:
    return _UNSAFE.sub(lambda sign: f"%{ord(sign[0]):02X}", instance) + ".csv"
