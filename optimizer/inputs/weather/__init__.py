"""Weather files, recognised by content."""
