"""The report's genetic algorithm: one gene a product, naming its machine."""

from collections.abc import Callable

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import MAX_PRODUCTS
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.repair import repair
from elsp_cli.solvers.assignment.state import new_loading
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.yao.declarations import GaOptions

Objective = Callable[[Ints], float]
# Assignments remembered for the caller; only the fittest are ever wanted.
_ARCHIVE = 2000


class GeneticAlgorithm:
    def __init__(self, table: Records, options: GaOptions, seed: int) -> None:
        self._table, self._options = table, options
        self._random = stream(seed, "genetic")
        self._rng = np.random.default_rng(self._random)
        usable = (table["load"] < BARRED).T
        self._choices = np.argsort(~usable, axis=1, kind="stable")
        self._choice_counts, self._all_usable = usable.sum(axis=1), bool(usable.all())
        self._products = np.arange(table.shape[1])
        self._decays = bool(table["decay"].any())

    def minimise(
        self, objective: Objective, start: Ints | None, budget: Budget, generation_work: float = 1
    ) -> list[Ints]:
        """The distinct assignments met, best first. A `start` is in the first generation."""
        population = self._random_genes()
        if start is None:
            self._repair(population[0])
        else:
            population[0] = start
        archive = {population[0].tobytes(): objective(population[0])}
        while not budget.over:
            scores = np.full(len(population), np.inf)
            for index, fits in enumerate(self._surely_fit(population).tolist()):
                genes = population[index]
                if (key := genes.tobytes()) not in archive:
                    if budget.over:
                        break
                    if not fits:
                        self._repair(genes)
                        key = genes.tobytes()
                    archive[key] = objective(genes)
                scores[index] = archive[key]
            if len(archive) > 2 * _ARCHIVE:
                archive = dict(sorted(archive.items(), key=lambda item: item[1])[:_ARCHIVE])
            budget.spend(generation_work)
            population = self._breed(population, scores)
        return [np.frombuffer(key, np.int64) for key in sorted(archive, key=archive.__getitem__)]

    def _surely_fit(self, population: Ints) -> Flags:
        """Which assignments need no repair. With decay, the loads alone cannot tell."""
        size, machines = len(population), len(self._table)
        if self._decays:
            return np.zeros(size, bool)
        places = population + machines * np.arange(size)[:, None]
        loads = self._table["load"][population, self._products]
        totals = np.bincount(places.ravel(), loads.ravel(), size * machines)
        return totals.reshape(size, machines).max(axis=1) < 1 - 1e-9

    def _repair(self, genes: Ints) -> None:
        loading = new_loading(self._table, genes, MAX_PRODUCTS)
        if repair(loading, 1, 20 * len(genes), self._random):
            genes[:] = loading.assignment

    def _random_genes(self) -> Ints:
        shape = self._options.population, len(self._products)
        if self._all_usable:  # the same draws, several times faster
            return self._rng.integers(len(self._table), size=shape)
        return self._choices[self._products, self._rng.integers(self._choice_counts, size=shape)]

    def _breed(self, population: Ints, scores: Floats) -> Ints:
        size, products = population.shape
        mothers, fathers = population[_roulette(scores, self._rng.random((2, size)))]
        if self._options.crossover == "uniform":
            from_father = self._rng.random(population.shape) < 0.5
        else:
            cuts = np.sort(self._rng.integers(products + 1, size=(2, size, 1)), axis=0)
            from_father = (cuts[0] <= self._products) & (self._products < cuts[1])
        from_father &= self._rng.random((size, 1)) < self._options.crossover_rate
        rate = self._options.mutation_rate
        mutated = self._rng.random(population.shape) < (1 / products if rate is None else rate)
        children = np.where(mutated, self._random_genes(), np.where(from_father, fathers, mothers))
        children[0] = population[scores.argmin()]
        return children


def _roulette(scores: Floats, spins: Floats) -> Ints:
    """Who each spin in [0, 1) selects. Fitness goes by rank, so no outlier takes all chances."""
    beaten = (scores[:, None] < scores).sum(axis=1)
    fitness = (1.0 + beaten) ** 2
    edges = fitness.cumsum()
    return edges.searchsorted(spins * edges[-1], side="right")
