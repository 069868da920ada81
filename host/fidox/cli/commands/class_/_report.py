"""What `fidox class` reports."""

import math
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fidox import library
from fidox.cli.commands.class_._table import PREDICTORS, ResponseFactors
from fidox.cli.sheet import interval, print_rows
from fidox.core.class_fit import ClassModel, candidate_equations
from fidox.core.class_groups import group_of
from fidox.core.identity import Identity
from fidox.errors import InputError


def describe(table: ResponseFactors, predictor: str, models: dict[str, ClassModel]) -> dict[str, Any]:
    """The errors of the paper's model stand at the top level as well as under `models`."""
    paper = models["best_grouping"]
    regressions = {}
    for name in PREDICTORS:
        with suppress(InputError):  # The table need not have all three.
            regressions[name] = asdict(candidate_equations(table.references(name))[0])
    compounds = [asdict(reference) for reference in paper.references]
    for name, model in models.items():
        for row, *values in zip(
            compounds, model.projected, model.pd_percent, model.leave_one_out_pd_percent, strict=True
        ):
            row.update(
                zip((f"{name}_rf", f"{name}_pd_percent", f"{name}_leave_one_out_pd_percent"), values, strict=True)
            )
    return _errors(paper) | {
        "predictor": predictor,
        "regressions": regressions,
        "candidates": [asdict(equation) for equation in candidate_equations(paper.references)],
        "models": {
            name: _errors(model) | {"equations": {group: asdict(each) for group, each in model.equations.items()}}
            for name, model in models.items()
        },
        "compounds": compounds,
    }


def prediction(
    text: str,
    group: str | None,
    at: float | None,
    predictor: str,
    table: ResponseFactors,
    models: dict[str, ClassModel],
    confidence: float,
) -> list[dict[str, Any]]:
    """A row for each model. A negative line gives a flag and no number; if both are negative, an error."""
    compound = replace(library.identify(text) if text else Identity(), group=group or "")
    name = compound.name or f"--group {group}"
    found, flags = group_of(compound, table.compounds)
    mass = compound.formula.molar_mass_g_mol if compound.formula else None
    own = {"carbons": compound.carbons, "mw": mass}.get(predictor)
    x = own if at is None else at
    if not found:
        raise InputError(f"{name!r}: a formula does not tell the group; give --group")
    if x is None or not math.isfinite(x):
        raise InputError(f"{name!r}: give its {PREDICTORS[predictor]} with --at")
    rows, refusals = [], []
    for model_name, model in models.items():
        row = {"compound": compound.name, "group": found, predictor: x, "model": model_name}
        try:
            result = model.predict(found, x, confidence)
            row |= {field: getattr(result, field) for field in ("rf", "rf_u", "low", "high")}
            rows.append(row | {"flags": flags + result.flags})
        except InputError as error:
            refusals.append(error)
            rows.append(row | dict.fromkeys(("rf", "rf_u", "low", "high"), math.nan) | {"flags": ("negative_rf",)})
    if len(refusals) == len(models):
        raise InputError(f"{name!r}: {refusals[0]}")
    return rows


def print_report(report: dict[str, Any], confidence: float, with_candidates: bool) -> None:
    print_rows([{"all compounds on": PREDICTORS[name]} | _line(each) for name, each in report["regressions"].items()])
    if with_candidates:
        print_rows([{"candidate": " + ".join(each["groups"])} | _line(each) for each in report["candidates"]])
    paper, shared = (report["models"][name]["equations"] for name in ("best_grouping", "shared_slope"))
    print_rows(
        [
            {"group": group, "best grouping": " + ".join(each["groups"])}
            | {"slope": each["slope"], "intercept": each["intercept"]}
            | {"shared slope": shared[group]["slope"], "its intercept": shared[group]["intercept"]}
            for group, each in paper.items()
        ]
    )
    print_rows(
        [
            {
                "model": name,
                "mean PD % on the fitted compounds": (round(each["mean_pd_percent"], 2), each["sd_pd_percent"]),
                "leave-one-out mean PD %": round(each["leave_one_out_mean_pd_percent"], 1),
                "leave-one-out median PD %": round(each["leave_one_out_median_pd_percent"], 1),
            }
            for name, each in report["models"].items()
        ]
    )
    print_rows(
        [
            {name: row[name] for name in ("compound", "group", report["predictor"], "model")}
            | {
                "rf": (row["rf"], row["rf_u"]),
                f"{100 * confidence:g} % interval": interval(row["low"], row["high"]),
                "flags": row["flags"],
            }
            for row in report["predictions"]
        ]
    )


def _errors(model: ClassModel) -> dict[str, Any]:
    return {
        "mean_pd_percent": float(model.pd_percent.mean()),
        "sd_pd_percent": float(model.pd_percent.std(ddof=1)),
        "leave_one_out_mean_pd_percent": float(model.leave_one_out_pd_percent.mean()),
        "leave_one_out_median_pd_percent": float(np.median(model.leave_one_out_pd_percent)),
    }


def _line(equation: dict[str, Any]) -> dict[str, Any]:
    return {
        "n": equation["compounds"],
        "slope": equation["slope"],
        "intercept": equation["intercept"],
        "R2": equation["r_squared"],
        "mean PD %": (round(equation["mean_pd_percent"], 1), equation["sd_pd_percent"]),
    }
