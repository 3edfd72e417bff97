"""Remembering what follows from a case for as long as the case lives, and no longer."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from pvopt.models.case import Case

Value = TypeVar("Value")


def per_case(function: Callable[[Case], Value]) -> Callable[[Case], Value]:
    known: WeakKeyDictionary[Case, Value] = WeakKeyDictionary()

    @wraps(function)
    def remembered(case: Case) -> Value:
        if case not in known:
            known[case] = function(case)
        return known[case]

    return remembered
