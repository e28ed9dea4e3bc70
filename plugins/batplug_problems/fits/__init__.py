"""Least-squares fits to seeded data, with parameters of very different sizes in wide boxes."""

from __future__ import annotations

import dataclasses
import functools

from batplug import Problem
from batplug_problems.fits import exponentials, laws, peaks, periodic, rates, rational
from batplug_problems.fixed import FixedSuite, Function, hold_out

FITS = {
    fit.name: fit
    for kind in (exponentials, peaks, rational, periodic, rates, laws)
    for fit in kind.FITS
}


@functools.cache
def _problem(function: str) -> Problem:
    return FITS[function].problem()


class Fits(FixedSuite):
    name = "fits"
    description = "24 least-squares curve fits in wide boxes, in 4 to 10 variables"
    functions = tuple(FITS)
    groups = hold_out(functions)

    def build(self, function: str) -> Problem:
        return dataclasses.replace(_problem(function))  # a copy, with bounds of its own

    def residuals(self, function: str) -> Function:
        """A row for each point. The problem's value is their sum of squares over the least one."""
        return FITS[function].residuals()
