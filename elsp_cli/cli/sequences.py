"""`--sequence`: each machine's order of lots, as the user gives it."""

import csv
from collections.abc import Sequence

from elsp_cli.cli.searching import Search
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance


def search_for_sequences(texts: Sequence[str], instance: Instance) -> Search:
    from elsp_cli.solvers.constrained.given_order import given_order_solver  # late: needs numba

    return Search(given_order_solver(parse_sequences(texts, instance)))


def parse_sequences(texts: Sequence[str], instance: Instance) -> dict[str, list[str]]:
    """A sequence that names no machine goes to the first machine that has none yet."""
    machines = NameIndex(instance.machines, "not a machine")
    products = NameIndex(instance.products, "not a product")
    orders: dict[str, list[str]] = {}
    try:
        parts = [_split(text, machines, products) for text in texts]
        for machine, names in sorted(parts, key=lambda part: part[0] is None):
            machine = machine or next((m for m in instance.machines if m not in orders), None)
            if machine is None:
                raise InputError(f"{len(texts)} are given, for only {len(orders)} machine(s)")
            if machine in orders:
                raise InputError(f"machine {machine!r} is given twice")
            orders[machine] = [products.names[products.place(name)] for name in names]
    except InputError as error:
        raise InputError(f"--sequence: {error}") from error
    return orders


def _split(text: str, machines: NameIndex, products: NameIndex) -> tuple[str | None, list[str]]:
    """Names are separated as in a CSV file, so one with a comma goes in double quotes."""
    names = [
        name.strip()
        for name in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    ]
    if not any(names):
        raise InputError("it is empty; write the products in order, as in A,B,A,C")
    if "=" not in names[0] or products.find(names[0]) is not None:
        return None, list(filter(None, names))
    machine, _, rest = text.partition("=")
    return machines.names[machines.place(machine.strip())], _split(rest, machines, products)[1]
