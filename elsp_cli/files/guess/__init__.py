"""From sheets and flags to a mapping, with its open questions. Every heuristic is here."""
