"""Finds the best design for a case, and the lower bound that proves it. Begin with problem.py.

docs/method/code.md follows one solve through these modules, and docs/method/glossary.md defines their terms.
"""
