"""Finding lists and matrices of changeovers, with their fields, units and machines."""
