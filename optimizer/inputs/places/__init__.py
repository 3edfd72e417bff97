"""Towns by name, and the climate near any point. scripts/make_places.py makes the two data files."""
