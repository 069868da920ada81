"""`fidox oc`: FID/CO2 and O/C of each peak in a two-channel run."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import JsonFlag, note, print_json
from fidox.cli.registry import Job, command
from fidox.cli.sheet import OutOption, PlotOption, print_facts, print_rows
from fidox.cli.trace_options import RateOption, TimeUnitOption
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.oc_line import OcLine
    from fidox.core.ratio import RatioPeak
    from fidox.core.trace import Trace
    from fidox.formats.two_channel import TwoChannels

_SHOWN = ("rt_s", "fid_area", "co2_area", "carbon_ng", "fid_per_co2", "recn", "o_to_c", "o_to_c_line_u")
_IDENTITY = ("expected", "expected_recn", "expected_recn_u", "identity")
_OFFSET_DOUBT_S = 20.0


@command(Job.FILES, 30, "fidox oc run.csv --reference-rt 50 --plot fit.png")
def oc(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="time_s, fid_pA and co2_ppm; or the FID trace alone.")],
    co2_file: Annotated[Path | None, typer.Argument(metavar="[CO2_FILE]", help="A CO2 log with its own clock.")] = None,
    reference_rt: Annotated[
        list[float] | None,
        typer.Option(metavar="S", help="The retention time of an n-alkane. Repeat it: each peak takes the nearest."),
    ] = None,
    reference_ratio: Annotated[
        float | None, typer.Option(metavar="RATIO", help="An n-alkane's fid_per_co2 from another run.")
    ] = None,
    reference_ratio_u: Annotated[float, typer.Option(metavar="U", help="The uncertainty of that ratio.")] = 0.0,
    line: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own O/C line, from `fidox oc-line`.")] = None,
    expect: Annotated[
        list[str] | None,
        typer.Option(metavar="S=COMPOUND", help="Check that the peak at S can be this compound, SMILES or formula."),
    ] = None,
    steps: Annotated[
        str | None, typer.Option(metavar="S,S,...", help="Integrate a thermogram between these times, not by peak.")
    ] = None,
    flow_sccm: Annotated[
        float | None, typer.Option(metavar="SCCM", help="Dry flow through the analyser at 25 C, 1 atm: adds carbon_ng.")
    ] = None,
    co2_offset: Annotated[
        float | None,
        typer.Option(metavar="S", help="Add this to the CO2 times. Default for two files: found from the peaks."),
    ] = None,
    fid_channel: Annotated[str | None, typer.Option(metavar="NAME", help="The FID signal's name or number.")] = None,
    co2_channel: Annotated[str | None, typer.Option(metavar="NAME", help="The CO2 signal's name or number.")] = None,
    time_unit: TimeUnitOption = None,
    rate_hz: RateOption = None,
    co2_time_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="--time-unit for CO2_FILE.")] = None,
    co2_rate_hz: Annotated[float | None, typer.Option(metavar="HZ", help="--rate-hz for CO2_FILE.")] = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find each peak's FID/CO2 ratio, and with an n-alkane as reference its O/C."""
    from fidox.core.combustion import carbon_ng
    from fidox.core.ratio import fit_chromatogram, peak_at
    from fidox.core.ratio.steps import fit_steps
    from fidox.default_line import default_oc_line
    from fidox.formats.oc_line import read_oc_line
    from fidox.formats.two_channel import read_two_channels

    if reference_rt and reference_ratio is not None:
        raise InputError("give --reference-rt or --reference-ratio, not both")
    if (expect or line) and not reference_rt and reference_ratio is None:
        raise InputError(f"{'--expect' if expect else '--line'} needs an n-alkane: --reference-rt or --reference-ratio")
    if co2_file is None and (co2_time_unit or co2_rate_hz is not None):
        raise InputError("--co2-time-unit and --co2-rate-hz are for a second file; use --time-unit or --rate-hz")
    if flow_sccm is not None and not 0 < flow_sccm < math.inf:
        raise InputError(f"--flow-sccm must be above zero, not {flow_sccm:g}")
    if out and out.exists() and any(path and path.exists() and out.samefile(path) for path in (file, co2_file, line)):
        raise InputError(f"{out}: is a file being read; give --out another name")
    oc_line = read_oc_line(line) if line else default_oc_line()
    outside = [] if reference_ratio is None else [_stated_alkane(reference_ratio, reference_ratio_u)]
    channels = read_two_channels(
        file,
        co2_file,
        fid_channel=fid_channel,
        co2_channel=co2_channel,
        time_unit=time_unit,
        rate_hz=rate_hz,
        co2_time_unit=co2_time_unit,
        co2_rate_hz=co2_rate_hz,
    )
    notes = list(channels.notes)
    with _blamed(f"{file} and {co2_file}" if co2_file else str(file)):
        offset_s = _offset_s(channels, co2_offset, co2_file is not None, notes)
        fid, co2 = channels.fid, replace(channels.co2, time_s=channels.co2.time_s + offset_s)
        run = fit_steps(fid, co2, _edges_s(steps)) if steps is not None else fit_chromatogram(fid, co2)
        peaks = sorted(run.peaks + run.co2_only_peaks, key=lambda peak: peak.rt_s)
        rows = [asdict(peak) for peak in peaks]
        if flow_sccm:
            per_area = carbon_ng(_in_ppm(co2), flow_sccm)
            for row in rows:
                row |= {"carbon_ng": per_area * row["co2_area"], "carbon_ng_u": per_area * row["co2_area_u"]}
        alkanes = outside or [peak_at(run.peaks, rt_s) for rt_s in reference_rt or ()]
        if alkanes:
            _add_composition(rows, peaks, alkanes, oc_line, mixtures=steps is not None)
        for text in expect or ():
            _add_identity(rows, peaks, text, oc_line)
    rows = [{name: value for name, value in row.items() if name != "flags"} | {"flags": row["flags"]} for row in rows]

    if plot:
        from fidox.plots.oc import plot_fit

        plot_fit(plot, fid, co2, run)
    if out:
        from fidox.formats.tables import write_table

        table = ([*list(row.values())[:-1], " ".join(row["flags"])] for row in rows)
        write_table(out, list(rows[0]) if rows else ["rt_s", "fid_area", "co2_area", "fid_per_co2"], table)
    for text in notes:
        note(text)
    if as_json:
        units = {"fid_unit": fid.unit, "co2_unit": co2.unit}
        used = {
            "transfer": asdict(run.transfer),
            "co2_offset_s": offset_s,
            "line": asdict(oc_line) if alkanes else None,
        }
        return print_json({"peaks": rows} | units | used | {"notes": notes})
    return _print(rows, fid, co2, asdict(run.transfer), oc_line if alkanes else None)


@contextmanager
def _blamed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _stated_alkane(ratio: float, ratio_u: float) -> "RatioPeak":
    from fidox.core.ratio import RatioPeak

    if not (0 < ratio < math.inf and 0 <= ratio_u < 0.2 * ratio):
        raise InputError("--reference-ratio must be above zero, and --reference-ratio-u from 0 to a fifth of it")
    unknown = math.nan
    return RatioPeak(unknown, unknown, unknown, unknown, unknown, unknown, unknown, ratio, ratio_u)


def _edges_s(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--steps takes seconds such as 60,180,300, not {text!r}") from None


def _in_ppm(co2: "Trace") -> float:
    """The analyser's unit, in ppm."""
    unit = co2.unit.casefold().replace("μ", "u")
    scales = dict.fromkeys(("", "ppm", "ppmv", "um/m", "umol/mol"), 1.0) | {"ppb": 1e-3, "ppbv": 1e-3, "%": 1e4}
    if unit not in scales:
        raise InputError(f"--flow-sccm needs CO2 as a mole fraction such as ppm, not in {co2.unit!r}")
    return scales[unit]


def _offset_s(channels: "TwoChannels", given_s: float | None, two_files: bool, notes: list[str]) -> float:
    from fidox.core.ratio import clock_offset_s

    if given_s is not None and not math.isfinite(given_s):
        raise InputError(f"--co2-offset must be a number of seconds, not {given_s}")
    if given_s is not None or not two_files:
        return given_s or 0.0
    try:
        offset_s = clock_offset_s(channels.fid, channels.co2, channels.co2_starts_s)
    except InputError as error:
        raise InputError(f"{error}; check the files and their time units, or give --co2-offset") from None
    notes.append(f"added {offset_s:.1f} s to the CO2 times to match the peaks; set it with --co2-offset")
    if channels.co2_starts_s is not None and abs(channels.co2_starts_s - offset_s) > _OFFSET_DOUBT_S:
        notes.append(f"the files' dates say {channels.co2_starts_s:.0f} s: check that both hold the same run")
    return offset_s


def _add_composition(
    rows: list[dict[str, Any]], peaks: list["RatioPeak"], alkanes: list["RatioPeak"], line: "OcLine", *, mixtures: bool
) -> None:
    from fidox.core.ratio import normalise

    for row, found in zip(rows, normalise(peaks, alkanes, line), strict=True):
        row |= asdict(found) | {"flags": row["flags"] + found.flags}
        if mixtures:
            row["o_to_c_line_u"] = line.mixture_u(found.o_to_c)


def _add_identity(rows: list[dict[str, Any]], peaks: list["RatioPeak"], text: str, line: "OcLine") -> None:
    from fidox.core.ratio import check_identity, peak_at
    from fidox.library import identify

    time, _, name = text.partition("=")
    try:
        rt_s = float(time)
    except ValueError:
        rt_s = math.nan
    if not (math.isfinite(rt_s) and name.strip()):
        raise InputError(f"--expect takes seconds and a compound, such as 146.5=nonanal, not {text!r}")
    compound = identify(name.strip())
    if not compound.carbons:
        raise InputError(f"--expect {text!r}: the compound has no carbon")
    best = next(iter(compound.ecns(line).values()))
    expected = best.ecn / compound.carbons, best.ecn_u / compound.carbons
    for row in rows:
        row |= {column: row.get(column, "" if column in ("expected", "identity") else math.nan) for column in _IDENTITY}
    row = rows[peaks.index(peak_at(peaks, rt_s))]
    if row["expected"]:
        raise InputError(f"--expect names the peak at {row['rt_s']:.1f} s twice")
    row |= zip(_IDENTITY, (name.strip(), *expected, check_identity(row["recn"], row["recn_u"], *expected)), strict=True)


def _print(
    rows: list[dict[str, Any]], fid: "Trace", co2: "Trace", transfer: dict[str, float], line: "OcLine | None"
) -> None:
    if not rows:
        return print("no peaks")
    names = [name for name in (*_SHOWN, "expected", "expected_recn", "identity", "flags") if name in rows[0]]
    print_rows(
        [
            {name: (row[name], row[f"{name}_u"]) if f"{name}_u" in row else row[name] for name in names}
            | {"rt_s": f"{row['rt_s']:.2f}"}
            for row in rows
        ]
    )
    return print_facts(
        {
            "areas in": f"{fid.unit or 'FID units'} x s and {co2.unit or 'CO2 units'} x s",
            "CO2 transfer": "delay {delay_s:.2f} s, broadening {sigma_s:.2f} s, tail {tau_s:.2f} s".format(**transfer),
            "O/C line": f"rECN = {line.a:.3f} - {line.b:.3f} O/C, from {line.source}" if line else "",
        }
    )
