"""From rows about products and families to a setup for each pair of products."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.csv_text import from_text
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.changeovers import check_changeover_size

Indices = NDArray[np.intp]
EVERY_MACHINE = -1
FROM_OR_TO = re.compile(r"(?:from|to)[ :]+", re.IGNORECASE)


class Names:
    """Numbers for the names that a changeover may use. A product's is its place in the instance.

    `others` are known but unused: the products that were left out, and their families.
    """

    def __init__(
        self,
        products: Sequence[str],
        families: Sequence[str],
        machines: Sequence[str],
        others: Iterable[str] = (),
    ) -> None:
        self.products = products
        used = list(dict.fromkeys([*products, *filter(None, families)]))
        self.unused = len(used)
        self.no_family = len(used) + 1
        self.used = used
        self.items = NameIndex([*used, *others], "neither a product nor a family")
        self.machines = MachineIndex(machines, "not a machine")
        self.machine_count = len(machines)
        self.family_of = np.array([self.number(f) if f else self.no_family for f in families])

    def knows(self, name: str) -> bool:
        return self.items.find(name) is not None

    def in_heading(self, cell: Cell) -> str:
        """Without the "to" of "to lid"."""
        text = from_text(cell_text(cell))
        prefix = None if self.knows(text) else FROM_OR_TO.match(text)
        return text[prefix.end() :] if prefix else text

    def number(self, name: str) -> int:
        return min(self.items.place(name), self.unused)


@dataclass(frozen=True)
class Rules:
    """What one table says of one field. Infinity is a forbidden pair.

    `factors` convert the values on each machine, and `place` says where a rule stands.
    """

    field: str
    sources: Indices
    targets: Indices
    machines: Indices
    values: Floats
    factors: Sequence[float]
    origin: str
    place: Callable[[int], str]


def resolve(tables: Sequence[Rules], names: Names) -> Floats | None:
    """One field's matrix, from × to × (1 or machines), with NaN where no rule applies."""
    if not tables:
        return None
    alike = all(
        len(set(rules.factors)) == 1 and (rules.machines == EVERY_MACHINE).all() for rules in tables
    )
    machines = 1 if alike else names.machine_count
    products = np.arange(len(names.products))
    check_changeover_size(len(products), machines)
    matrix = np.full((len(products), len(products), machines), np.nan)
    for machine in range(machines):
        layers = [_by_name(tables, names, machine, scope) for scope in (EVERY_MACHINE, machine)]
        # From the least specific rule to the most, each overwriting those before.
        for sources in names.family_of, products:
            for targets in names.family_of, products:
                for layer in layers:
                    stated = layer[np.ix_(sources, targets)]
                    np.copyto(matrix[:, :, machine], stated, where=~np.isnan(stated))
    matrix[products, products] = np.nan
    return matrix


def _by_name(tables: Sequence[Rules], names: Names, machine: int, scope: int) -> Floats:
    """The values of the rules whose machine is `scope`, by the numbers of their two names."""
    size = names.no_family + 1
    layer = np.full((size, size), np.nan)
    origins: dict[int, Indices] = {}
    is_family = np.isin(np.arange(size), names.family_of)
    for number, rules in enumerate(tables):
        chosen = np.flatnonzero(
            (rules.machines == scope)
            & ~np.isnan(rules.values)
            & (np.maximum(rules.sources, rules.targets) < names.unused)
            & ((rules.sources != rules.targets) | is_family[rules.sources])
        )
        origins[number] = chosen
        layer[rules.sources[chosen], rules.targets[chosen]] = (
            rules.values[chosen] * rules.factors[machine]
        )
    for number, chosen in origins.items():
        rules = tables[number]
        kept = layer[rules.sources[chosen], rules.targets[chosen]]
        agrees = np.isclose(kept, rules.values[chosen] * rules.factors[machine], rtol=1e-9, atol=0)
        for rule in chosen[~agrees][:1]:
            raise _listed_twice(tables, origins, rules, rule, names)
    return layer


def _listed_twice(
    tables: Sequence[Rules], origins: Mapping[int, Indices], first: Rules, rule: int, names: Names
) -> ReadingError:
    source, target = first.sources[rule], first.targets[rule]
    origin, place = [
        (rules.origin, rules.place(each))
        for rules, chosen in zip(tables, origins.values(), strict=True)
        for each in chosen[(rules.sources[chosen] == source) & (rules.targets[chosen] == target)]
    ][-1]
    elsewhere = "" if first.origin == origin else f"{first.origin}, "
    return ReadingError(
        f"{place}: the changeover from {names.used[source]!r} to {names.used[target]!r} is "
        f"listed twice, with a different {first.field} in {elsewhere}{first.place(rule)}",
        origin=origin,
    )
