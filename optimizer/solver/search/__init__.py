"""The searches around the hourly simulator: local.py finds good designs, and exhaustive.py proves them.

docs/method/proof.md describes both, and docs/method/glossary.md defines their terms.
"""
