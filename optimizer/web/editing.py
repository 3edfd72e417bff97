"""A page's changes to a case, joined with those of an editor or another tab."""

from pvopt.inputs.case_text import Table, are_rows, differences


def merged(stored: Table, base: Table, edited: Table) -> Table:
    """`stored` with what the page changed since it saw `base`. What others have changed stays."""
    found = dict(stored)
    for key in (*edited, *base):
        old, new = base.get(key), edited.get(key)
        if old == new:
            continue
        if new is None:
            found.pop(key, None)
        elif isinstance(new, dict):
            own, seen = (each if isinstance(each, dict) else {} for each in (stored.get(key), old))
            found[key] = merged(own, seen, new)
        elif are_rows(new) and are_rows(stored.get(key)) and stored[key] != old:
            found[key] = _merged_rows(stored[key], old if isinstance(old, list) else [], new)
        else:
            found[key] = new
    return found


def _merged_rows(stored: list[Table], base: list[Table], edited: list[Table]) -> list[Table]:
    """The page's new rows take the place of those that it changed. Where both changed a row, both stay."""
    found = list(stored)
    for first, stop, new_first, new_stop in differences(base, edited):
        gone = [row for row in base[first:stop] if row in found]
        place = found.index(gone[0]) if gone else len(found)
        for row in gone:
            found.remove(row)
        found[place:place] = edited[new_first:new_stop]
    return found
