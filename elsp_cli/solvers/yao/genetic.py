"""The report's genetic algorithm: roulette selection, crossover and mutation of integer genes.

Each product has one gene. It names the product's machine in `genetic_assignment.py`, and its
multiplier in `genetic_multipliers.py`.
"""

from collections.abc import Callable

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.yao.declarations import EvolutionOptions


class GeneticAlgorithm:
    """`allowed[product, value]` says whether a product's gene may have that value."""

    def __init__(self, allowed: Flags, options: EvolutionOptions, random: Stream) -> None:
        self._options, self._random = options, random
        # Row by row, the allowed values come first.
        self._choices = np.ascontiguousarray(np.argsort(~allowed, axis=1, kind="stable"))
        self._choice_counts = allowed.sum(axis=1)

    def random_population(self) -> Ints:
        population = np.empty((self._options.population, len(self._choices)), np.int64)
        _mutate(population, self._choices, self._choice_counts, 1.0, self._random)
        return population

    def evolve(
        self,
        population: Ints,
        score: Callable[[Ints], Floats],
        budget: Budget,
        generation_work: float = 1,
    ) -> None:
        """Breed until the budget is over. `score` rates a generation, and low scores are fit."""
        options, random = self._options, self._random
        is_uniform, rate = options.crossover == "uniform", options.mutation_rate
        rate = 1 / len(self._choices) if rate is None else rate
        while not budget.over:
            scores = score(population)
            budget.spend(generation_work)
            children = _cross(population, scores, is_uniform, options.crossover_rate, random)
            _mutate(children, self._choices, self._choice_counts, rate, random)
            children[0] = population[scores.argmin()]
            population = children


@allocating_kernel
def _cross(population: Ints, scores: Floats, is_uniform: bool, rate: float, random: Stream) -> Ints:
    """Each child is its mother, with some of its father's genes if the two are crossed."""
    size, products = population.shape
    children, edges = np.empty((size, products), np.int64), np.empty(size, np.float64)
    _fill_roulette(scores, edges)
    for child in range(size):
        mother, father = _spin(edges, random), _spin(edges, random)
        if uniform(random) >= rate:
            father = mother
        cut, other_cut = below(random, products + 1), below(random, products + 1)
        for gene in range(products):
            between_cuts = min(cut, other_cut) <= gene < max(cut, other_cut)
            from_father = uniform(random) < 0.5 if is_uniform else between_cuts
            children[child, gene] = population[father if from_father else mother, gene]
    return children


@kernel
def _fill_roulette(scores: Floats, edges: Floats) -> None:
    """Fitness goes by rank, so no outlier takes all chances: scores 5, 7, 900 get 9, 4 and 1."""
    total = 0.0
    for index in range(len(scores)):
        beaten = 0
        for other in range(len(scores)):
            beaten += scores[index] < scores[other]
        total += (1 + beaten) ** 2
        edges[index] = total


@kernel
def _spin(edges: Floats, random: Stream) -> int:
    ball, selected = uniform(random) * edges[-1], 0
    while edges[selected] <= ball:
        selected += 1
    return selected


@kernel
def _mutate(population: Ints, choices: Ints, counts: Ints, rate: float, random: Stream) -> None:
    for individual in range(len(population)):
        for gene in range(len(choices)):
            if uniform(random) < rate:
                population[individual, gene] = choices[gene, below(random, counts[gene])]
