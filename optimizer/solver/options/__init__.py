"""What the solvers choose from: the parts that fit the case, and what each costs.

Arrays are built up in steps: layouts.py, groups.py, wired.py and then arrays.py. docs/method/glossary.md
defines the terms.
"""
