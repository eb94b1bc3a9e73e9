"""The rows of a programme whose matrix is the same for every sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.lp.facets import Facets
from synth_gaps.lp.simplex import Cut


class Family(NamedTuple):
    facets: Facets
    sites: int


class Layout:
    """Families of sites, one after the other. Their terms are `offsets + matrix @ y`.

    A row's number is its site times `stride`, plus its facet.
    """

    def __init__(self, families: Sequence[Family], matrix: Array) -> None:
        self.families = tuple(families)
        self.matrix = matrix
        self.stride = max(family.facets.count for family in families)
        self._first_site = np.cumsum([0, *(family.sites for family in families)])
        sizes = np.repeat([family.facets.terms for family in families], [family.sites for family in families])
        self.first_term = np.cumsum([0, *sizes])
        self._terms = self.first_term[:-1] + np.minimum(np.arange(sizes.max())[:, None], sizes - 1)

    def coarse_rows(self) -> Indices:
        rows = [
            (np.arange(first, first + family.sites)[:, None] * self.stride + family.facets.coarse()).ravel()
            for family, first in zip(self.families, self._first_site, strict=False)
        ]
        return np.concatenate(rows)

    def recipe(self, rows: Indices) -> tuple[Indices, Array]:
        """The terms that make each row, and their weights; both of shape (terms, rows)."""
        sites, facets = np.divmod(rows, self.stride)
        terms = self._terms.take(sites, axis=1)
        if len(self.families) == 1:
            return terms, self.families[0].facets.weights(facets)
        weights = np.zeros(terms.shape)
        for family, first in zip(self.families, self._first_site, strict=False):
            own = np.flatnonzero((sites >= first) & (sites < first + family.sites))
            weights[: family.facets.terms, own] = family.facets.weights(facets[own])
        return terms, weights

    def combine(self, rows: Indices, by_term: Array) -> Array:
        """The rows' share of an array with one line per term, such as `matrix`; shape (columns, rows)."""
        terms, weights = self.recipe(rows)
        return np.einsum("tr,trc->cr", weights, by_term.take(terms, axis=0), order="C")

    def pick(self, rows: Indices, offsets: Array) -> Array:
        """The offset of row `rows[j]` in sample j."""
        terms, weights = self.recipe(rows)
        return (weights * np.take_along_axis(offsets, terms, axis=0)).sum(axis=0)

    def spread(self, rows: Indices, loads: Array) -> Array:
        """Loads on rows, of shape (tight rows, samples), as loads on terms."""
        count = rows.shape[1]
        terms, weights = self.recipe(rows.ravel())
        places = terms.reshape(-1, count) * count + np.arange(count)
        totals = np.bincount(places.ravel(), (weights * loads.ravel()).ravel(), len(self.matrix) * count)
        return totals.reshape(-1, count).astype(float, copy=False)

    def deepest(self, terms: Array) -> Cut:
        each = np.arange(terms.shape[1])
        rows, gaps = np.zeros(len(each), dtype=np.intp), np.full(len(each), np.inf)
        for family, first in zip(self.families, self._first_site, strict=False):
            own = terms[self.first_term[first] : self.first_term[first + family.sites]]
            facets, by_site = family.facets.tightest(own.reshape(family.sites, family.facets.terms, -1))
            site = by_site.argmin(axis=0)
            gap = by_site[site, each]
            rows = np.where(gap < gaps, (first + site) * self.stride + facets[site, each], rows)
            gaps = np.minimum(gap, gaps)
        return Cut(rows, gaps, self.combine(rows, self.matrix))


class Batch(NamedTuple):
    """A layout with the offsets of some samples."""

    layout: Layout
    offsets: Array

    def deepest(self, point: Array) -> Cut:
        terms = self.layout.matrix @ point
        terms += self.offsets
        return self.layout.deepest(terms)

    def take(self, samples: Indices) -> Batch:
        return Batch(self.layout, self.offsets.take(samples, axis=1))
