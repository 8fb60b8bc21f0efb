"""What all methods share: the scaled instance, the budget, and the candidate wheels."""
