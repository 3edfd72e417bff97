"""The hourly model's MILP: a relaxation that balances energy over months and dull spells.

Its bound holds however the generator is controlled. See docs/method/glossary.md for spell.
"""
