"""The cheapest timing of a given sequence under changeovers and limits."""
