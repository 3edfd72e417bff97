"""Example cases, a folder each."""
