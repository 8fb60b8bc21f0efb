"""The report's genetic algorithm: one gene a product, naming its machine."""

from collections.abc import Callable

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import MAX_PRODUCTS
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.repair import repair
from elsp_cli.solvers.assignment.state import new_loading
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.yao.declarations import GaOptions

# Assignments remembered for the caller; only the fittest are ever wanted.
_ARCHIVE = 2000


class GeneticAlgorithm:
    def __init__(self, table: Records, options: GaOptions, seed: int) -> None:
        self._table, self._options = table, options
        self._random = stream(seed, "genetic")
        self._rng = np.random.default_rng(self._random)
        usable = (table["load"] < BARRED).T
        self._choices = np.argsort(~usable, axis=1, kind="stable")
        self._choice_counts = usable.sum(axis=1)

    def minimise(
        self, objective: Callable[[Ints], float], start: Ints, budget: Budget
    ) -> list[Ints]:
        """The distinct assignments met, best first. `start` is in the first generation."""
        population = self._random_genes()
        population[0] = start
        archive = {start.tobytes(): objective(start)}
        while not budget.over:
            scores = np.full(len(population), np.inf)
            for index, genes in enumerate(population):
                if budget.cut_short:
                    break
                if genes.tobytes() not in archive:
                    self._repair(genes)
                    archive[genes.tobytes()] = objective(genes)
                scores[index] = archive[genes.tobytes()]
            if len(archive) > 2 * _ARCHIVE:
                archive = dict(sorted(archive.items(), key=lambda item: item[1])[:_ARCHIVE])
            budget.spend(1)
            population = self._breed(population, scores)
        return [np.frombuffer(key, np.int64) for key in sorted(archive, key=archive.__getitem__)]

    def _repair(self, genes: Ints) -> None:
        loading = new_loading(self._table, genes, MAX_PRODUCTS)
        if repair(loading, 1, 20 * len(genes), self._random):
            genes[:] = loading.assignment

    def _random_genes(self) -> Ints:
        products = len(self._choices)
        picks = self._rng.integers(self._choice_counts, size=(self._options.population, products))
        return self._choices[np.arange(products), picks]

    def _breed(self, population: Ints, scores: Floats) -> Ints:
        size, products = population.shape
        mothers, fathers = population[self._rng.choice(size, (2, size), p=_roulette(scores))]
        if self._options.crossover == "uniform":
            from_father = self._rng.random(population.shape) < 0.5
        else:
            cuts = np.sort(self._rng.integers(products + 1, size=(2, size, 1)), axis=0)
            from_father = (cuts[0] <= np.arange(products)) & (np.arange(products) < cuts[1])
        from_father &= self._rng.random((size, 1)) < self._options.crossover_rate
        rate = self._options.mutation_rate
        mutated = self._rng.random(population.shape) < (1 / products if rate is None else rate)
        children = np.where(mutated, self._random_genes(), np.where(from_father, fathers, mothers))
        children[0] = population[scores.argmin()]
        return children


def _roulette(scores: Floats) -> Floats:
    """Selection chances from fitness normalised by rank, so that no outlier flattens the wheel."""
    beaten = (scores[:, None] < scores).sum(axis=1)
    fitness = (1.0 + beaten) ** 2
    return fitness / fitness.sum()
