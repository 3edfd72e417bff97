"""The MILP: a Pyomo block for each subsystem, shared by the hourly and the monthly model.

docs/method/milp.md gives the formulation, and docs/method/glossary.md the terms.
"""
