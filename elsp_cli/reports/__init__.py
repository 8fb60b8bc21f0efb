"""Tables, figures and pages made from results. Nothing here solves."""
