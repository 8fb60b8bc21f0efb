"""The genetic algorithm over assignments. One that overloads a machine is repaired first."""

from collections.abc import Callable
from functools import partial

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import MAX_PRODUCTS
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.repair import repair
from elsp_cli.solvers.assignment.state import new_loading
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.yao.declarations import EvolutionOptions
from elsp_cli.solvers.yao.genetic import GeneticAlgorithm

Objective = Callable[[Ints], float]
# Assignments remembered for the caller; only the fittest are ever wanted.
_ARCHIVE = 2000


class AssignmentGa:
    def __init__(self, table: Records, options: EvolutionOptions, seed: int) -> None:
        self._table, self._random = table, stream(seed, "genetic")
        self._algorithm = GeneticAlgorithm((table["load"] < BARRED).T, options, self._random)
        self._products = np.arange(table.shape[1])
        self._decays = bool(table["decay"].any())
        self._archive: dict[bytes, float] = {}

    def minimise(
        self, objective: Objective, start: Ints | None, budget: Budget, generation_work: float = 1
    ) -> list[Ints]:
        """The distinct assignments met, best first. A `start` is in the first generation."""
        population = self._algorithm.random_population()
        if start is None:
            self._repair(population[0])
        else:
            population[0] = start
        self._archive = {population[0].tobytes(): objective(population[0])}
        score = partial(self._score, objective, budget)
        self._algorithm.evolve(population, score, budget, generation_work)
        ranked = sorted(self._archive, key=self._archive.__getitem__)
        return [np.frombuffer(key, np.int64) for key in ranked]

    def _score(self, objective: Objective, budget: Budget, population: Ints) -> Floats:
        archive, scores = self._archive, np.full(len(population), np.inf)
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
            self._archive = dict(sorted(archive.items(), key=lambda item: item[1])[:_ARCHIVE])
        return scores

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
