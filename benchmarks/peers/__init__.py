"""The programs that compare.py measures, and the problems that they share."""
