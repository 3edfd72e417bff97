"""The designs on offer as boxes, with lower bounds that hold however the generator is controlled.

The MILP's presolve and both searches use them. Begin with space.py. See docs/method/glossary.md for offer,
box and cut.
"""
