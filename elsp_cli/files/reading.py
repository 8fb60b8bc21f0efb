"""Instance files, in and out. docs/formats.md describes what is accepted."""

import inspect
import os
from typing import TYPE_CHECKING, Any

from elsp_cli.files.columns.remedies import as_keyword
from elsp_cli.files.options import Reading
from elsp_cli.files.tables.reader import log, read_plant_data
from elsp_cli.model.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["log", "read_instance", "read_plant_data"]


def read_instance(path: "str | os.PathLike[str] | DataFrame", **options: Any) -> Instance:
    """Read a CSV, TSV or xlsx file, or a DataFrame. The keywords are the flags of `elsp solve`.

    Raises InputError. How the columns were read, and what was left out, is logged, not printed.
    """
    inspect.signature(read_instance).bind(path, **options)
    return read_plant_data(path, Reading(**options), spelling=as_keyword).instance


# So that help() and notebooks list the keywords, and a wrong one is a TypeError of this function.
read_instance.__signature__ = inspect.signature(read_instance).replace(  # type: ignore[attr-defined]
    parameters=[
        inspect.signature(read_instance).parameters["path"],
        *(p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(Reading).parameters.values()),
    ]
)
