"""Text that a spreadsheet shows rather than runs."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def safe_cell(text: str) -> str:
    """Put an apostrophe before text that would be taken for a formula. Not for numbers."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def original_cell(cell: str) -> str:
    """Undo `safe_cell`."""
    return cell[1:] if cell.startswith("'") and safe_cell(cell[1:]) == cell else cell
