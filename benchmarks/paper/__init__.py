"""The experiments of the paper. Each module has `compute(job)` and `draw(job)`."""
