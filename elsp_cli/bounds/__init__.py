"""Lower bounds on the cost of any schedule, and proofs that no schedule exists."""
