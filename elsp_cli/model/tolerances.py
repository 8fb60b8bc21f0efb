"""What the replay forgives for rounding, and the wider margin that every proof leaves."""

# A share of the cycle for a machine's times, and of a cycle's demand for a product's output.
TOLERANCE = 1e-6
# A limit may be passed, and a stated cost or bound be off, by this share of itself.
ROUNDING = 10 * TOLERANCE
# No proof rests on less than this share of a limit.
MARGIN = 2 * ROUNDING
# A machine with less than this share of its time to spare is full: 0.7 + 0.2 + 0.1 < 1 in floats.
NO_SPARE = 1e-12
# The share of its time that a method is given to spare on a full machine that needs none.
SLIVER = 1e-9
