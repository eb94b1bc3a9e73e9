"""Runs, their iterations and black-box evaluations, kept in one SQLite file."""

from synth.store.recorder import Recorder
from synth.store.records import Run, RunSummary
from synth.store.store import Store, UnknownRun

__all__ = ["Recorder", "Run", "RunSummary", "Store", "UnknownRun"]
