"""The built-in methods, in the order of `elsp methods`. Each family declares its own."""

from elsp_cli.solvers.basic_period import declarations as basic_period
from elsp_cli.solvers.basic_period.exact import declarations as exact
from elsp_cli.solvers.best import declarations as best
from elsp_cli.solvers.yao import declarations as yao

BUILTIN = (*yao.METHODS, *exact.METHODS, *basic_period.METHODS, *best.METHODS)
