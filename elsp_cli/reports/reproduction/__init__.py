"""The tables, figures and findings of Yao (2010), from the runs of configs/report/."""
