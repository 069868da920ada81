"""Integrates files, on all cores when there are several."""

import os
import signal
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from fidox.cli.output import terminal
from fidox.core.peaks import Peak, PeakSettings, find_peaks
from fidox.errors import InputError
from fidox.formats.traces import find_trace_files, read_trace

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")

Item = TypeVar("Item")


@dataclass(frozen=True)
class Result:
    file: Path
    channel: str
    unit: str
    points: int
    integration_s: float
    peaks: list[Peak]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Failure:
    file: Path
    error: str


@dataclass(frozen=True)
class Job:
    """What is done to each file."""

    settings: PeakSettings
    channel: str | None
    time_unit: str | None
    rate_hz: float | None

    def run(self, file: Path, plot: Path | None = None) -> Result:
        recording = read_trace(file, channel=self.channel, time_unit=self.time_unit, rate_hz=self.rate_hz)
        whole = recording.traces[0]
        trace = whole.between(self.settings.start_s, self.settings.end_s)
        try:
            if trace.signal.size == 0:
                raise InputError(
                    f"runs from {whole.time_s[0]:g} s to {whole.time_s[-1]:g} s, outside --start and --end"
                )
            began = time.perf_counter()
            peaks = find_peaks(trace, self.settings)
            integration_s = time.perf_counter() - began
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        if plot:
            from fidox.plots.chromatogram import plot_chromatogram

            plot_chromatogram(plot, trace, peaks, str(Path(*file.parts[-2:])))
        return Result(file, trace.name, trace.unit, whole.signal.size, integration_s, peaks, recording.notes)

    def run_all(
        self, files: list[Path], plots: list[Path | None], jobs: int | None
    ) -> tuple[list[Result], list[Failure]]:
        """Results and failures, each in the order of `files`."""
        workers = min(len(files), jobs or _cores(), 61)  # Windows allows no more
        if workers == 1:
            outcomes = list(_with_progress(map(self._attempt, files, plots), len(files)))
        else:
            outcomes = self._in_parallel(files, plots, workers)
        return [done for done in outcomes if isinstance(done, Result)], [
            done for done in outcomes if isinstance(done, Failure)
        ]

    def _attempt(self, file: Path, plot: Path | None) -> Result | Failure:
        try:
            return self.run(file, plot)
        except InputError as error:
            return Failure(file, str(error))
        except Exception as error:  # whatever one file does, the rest are still wanted
            return Failure(file, f"{file}: {type(error).__name__}: {error}")

    def _in_parallel(self, files: list[Path], plots: list[Path | None], workers: int) -> list[Result | Failure]:
        pool = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        try:
            futures = [pool.submit(self._attempt, file, plot) for file, plot in zip(files, plots, strict=True)]
            broken = {future for future in _with_progress(as_completed(futures), len(files)) if future.exception()}
        finally:
            pool.shutdown(cancel_futures=True)
        if not broken:
            return [future.result() for future in futures]
        # A worker that dies, as when memory runs out, takes the whole pool along. Alone, a file takes only itself.
        if len(files) == 1:
            return [Failure(files[0], f"{files[0]}: the process reading it died, perhaps for lack of memory")]
        return [
            self._in_parallel([file], [plot], 1)[0] if future in broken else future.result()
            for file, plot, future in zip(files, plots, futures, strict=True)
        ]


def gather(paths: list[Path]) -> tuple[list[Path], bool]:
    """The files to integrate, each once, and whether the user asked for several."""
    files: dict[str, Path] = {}
    for path in paths:
        found = find_trace_files(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: holds no trace files")
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values()), len(paths) > 1 or list(files.values()) != paths


def plot_paths(files: list[Path], plot: Path | None, is_batch: bool) -> list[Path | None]:
    if plot is None:
        return [None] * len(files)
    if not is_batch:
        return [plot]
    if plot.suffix.lower() in _PLOT_SUFFIXES or plot.is_file():
        raise InputError(f"{plot}: with several files, --plot names a folder, which gets one picture for each")
    # Vendors give every run's file the same name, so the pictures mirror the folders.
    whole = [Path(os.path.abspath(file)) for file in files]
    root = os.path.commonpath([file.parent for file in whole])
    return [plot / f"{file.relative_to(root)}.png" for file in whole]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _with_progress(items: Iterable[Item], total: int) -> Iterable[Item]:
    if total == 1 or not sys.stderr.isatty():
        return items
    from rich.progress import track

    return track(items, "Integrating", total, console=terminal(stderr=True), transient=True)
