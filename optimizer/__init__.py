"""Design off-grid solar power systems."""
