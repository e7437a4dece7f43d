"""The `l2kit fit` command, with a flag for each option of the reader, the methods and the tests."""

import json
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from l2kit._utils.options import read_conditions
from l2kit.errors import InputError, StaggeredError, listing


def _numbers(kind: type) -> Callable[..., Any]:
    def parse(_: click.Context, __: click.Parameter, text: str | None) -> Any:
        try:
            values = None if text is None else [kind(part) for part in text.split(",")]
        except ValueError:
            raise click.BadParameter(f"Give numbers with commas between; got {text!r}.") from None
        return values[0] if values and len(values) == 1 else values

    return parse


def _conditions(_: click.Context, __: click.Parameter, texts: list[str]) -> Any:
    try:
        return read_conditions(texts) or None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _option(flags: str, text: str, **settings: Any) -> click.Option:
    return click.Option(flags.split(), help=text, **settings)


def _column(flag: str, text: str) -> click.Option:
    return _option(flag, text, metavar="COLUMN")


_READING = [
    _option("--treated", "A treated unit. Repeat for many.", multiple=True, metavar="UNIT"),
    _option("--start", "The first treated period.", metavar="PERIOD"),
    _option("--pre-end", "The last clean period, before a rollout.", metavar="PERIOD"),
    _option("--control controls", "Use only these. Repeat.", multiple=True, metavar="UNIT"),
    _column("--unit", "The column of unit names."),
    _column("--time", "The column of periods."),
    _column("--value", "The column of outcomes."),
    _column("--treatment", "A 0/1 column, for --treated and --start."),
    _column("--adoption", "A column of each unit's first treated period; 0 or blank for never."),
    _option(
        "--covariate covariates",
        "A column to adjust the outcome for. Repeat.",
        multiple=True,
        metavar="COLUMN",
    ),
    _option("--first", "Leave out the periods before this one.", metavar="PERIOD"),
    _option("--last", "Leave out the periods after this one.", metavar="PERIOD"),
    _option(
        "--where",
        "Keep only such rows. Repeat.",
        multiple=True,
        metavar="COLUMN=VALUE",
        callback=_conditions,
    ),
    _option(
        "--exclude", "Leave out a unit, or: aggregates. Repeat.", multiple=True, metavar="UNIT"
    ),
    _option(
        "--missing", "A code for a missing value, or: none. Repeat.", multiple=True, metavar="CODE"
    ),
    _option("--transform", "log, difference, growth or yearly_growth."),
    _option("--drop-incomplete", "Drop controls with gaps, and say which.", is_flag=True),
    _option("--skip-gaps", "Leave out periods in which a treated unit has no value.", is_flag=True),
    _option("--layout", "long, time-down or time-across."),
    _option("--time-format", "Such as %d/%m/%Y; %q is a quarter."),
    _option("--decimal", "The decimal mark: . or ,"),
    _option("--encoding", "Such as cp1251."),
    _option("--sheet", "The Excel sheet, or the file in a zip file."),
]
_FITTING = [
    _option(
        "--method",
        "l2 (default), ridge, lasso, dantzig, pca, fs, subset, ols, scm, relaxed_scm, did, sdid or "
        "average.",
        default="l2",
    ),
    _option(
        "--time-effects/--no-time-effects",
        "Take the controls' mean out of each period.",
        default=None,
    ),
    _option("--tau", "l2, dantzig, relaxed_scm: fix tau.", type=float),
    _option("--penalty", "ridge, lasso: fix the penalty.", type=float),
    _option("--n-factors", "pca: fix the number of factors.", type=int),
    _option("--steps", "fs: fix the number of controls.", type=int),
    _option("--intercept/--no-intercept", "scm: have an intercept (default).", default=None),
    _option("--criterion", "subset: aicc (default) or aic."),
    _option("--objective", "relaxed_scm: l2 (default), entropy or el."),
    _option("--cv", "A number of blocks, or block, shuffled, holdout or rolling."),
    _option("--grid", "The values to validate, such as 0.01,0.1,1.", callback=_numbers(float)),
    _option("--random-state", "The seed of --cv shuffled.", type=int),
    _option("--standardize/--no-standardize", "Scale each series first (default).", default=None),
    _option("--solver", "l2: path (default) or cvxpy."),
]
_TESTING = [
    _option("--window", "Average over these post-periods only.", nargs=2, metavar="FIRST LAST"),
    _option("--cautious/--no-cautious", "calibrated: allow for slow drifts too.", default=None),
    _option("--kernel", "hac: bartlett (default) or uniform."),
    _option("--lags", "hac: a number, or PRE,POST.", callback=_numbers(int)),
    _option("--folds", "crossfit: the number of blocks.", type=int),
    _option("--null", "conformal: the effect to test.", type=float),
    _option("--intervals/--no-intervals", "conformal: one for each period.", default=None),
]


def _given(group: list[click.Option], values: dict[str, Any]) -> dict[str, Any]:
    found = {str(option.name): values[str(option.name)] for option in group}
    return {
        k: list(v) if isinstance(v, tuple) else v for k, v in found.items() if v not in (None, ())
    }


class _RemembersArguments(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)
        return super().parse_args(ctx, args)


def _report(result: Any, file: Path, out: Path, title: str | None, **parameters: Any) -> None:
    from l2kit.replication.reporting import write

    def without_folders(word: str) -> str:
        flag, equals, value = word.partition("=") if word.startswith("--out=") else ("", "", word)
        is_path = Path(value) in (file, out) and Path(value).name
        return flag + equals + Path(value).name if is_path else word

    # The report is meant to be shared, so remove local folders from the command that it shows.
    words = map(without_folders, click.get_current_context().meta["arguments"])
    page = write(result, out, title, shlex.join(["l2kit", "fit", *words]), [file], parameters)
    click.echo(f"Report: {page}", err=True)


@click.command(cls=_RemembersArguments, params=[*_READING, *_FITTING, *_TESTING])
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--test", help="calibrated, hac, cross_section, jackknife, crossfit, conformal or placebo."
)
@click.option("--leads", type=int, help="Staggered adoption: the placebo leads (3).")
@click.option("--level", type=float, default=0.95, show_default=True, help="Confidence level.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write a report, tables and the fit here.",
)
@click.option("--title", help="The title of the report.")
def fit(
    file: Path,
    test: str | None,
    leads: int | None,
    level: float,
    as_json: bool,
    out: Path | None,
    title: str | None,
    **values: Any,
) -> None:
    """Estimate a policy's effect from the panel in FILE (CSV, TSV, Excel, Stata or Parquet)."""
    import l2kit
    from l2kit.fitting.assessment import assess
    from l2kit.fitting.record import as_record
    from l2kit.fitting.summary import summarise

    if title is not None and out is None:
        raise InputError("--title is the title of a report. Say where to write one with --out.")
    reading, fitting, testing = (_given(g, values) for g in (_READING, _FITTING, _TESTING))
    if len(reading.get("treated", ())) == 1:
        reading["treated"] = reading["treated"][0]
    if fitting.get("cv", "").isdecimal():
        fitting["cv"] = int(fitting["cv"])
    try:
        panel = l2kit.read_panel(file, **reading)
    except StaggeredError:
        unusable = {*testing, *{"treated", "start", "pre_end"} & set(reading)}
        if unusable := unusable | ({"test"} if test not in (None, "jackknife") else set()):
            raise InputError(
                "Adoption is staggered, so this is an event study, tested by the jackknife. Leave "
                f"out {listing(sorted('--' + name.replace('_', '-') for name in unusable))}."
            ) from None
        cohorts = l2kit.read_cohorts(file, **reading)
        study = l2kit.event_study(
            cohorts, level=level, leads=3 if leads is None else leads, **fitting
        )
        click.echo(json.dumps(study.to_record()) if as_json else str(study.summary()))
        if out is not None:
            _report(study, file, out, title)
        return
    if leads is not None:
        raise InputError(
            "--leads is for staggered adoption, and here all start together. Leave it out."
        )
    result = l2kit.fit(panel, **fitting)
    found = assess(result, test, level, **testing)
    click.echo(json.dumps(as_record(found, test)) if as_json else str(summarise(found)))
    if out is not None:
        _report(result, file, out, title, test=test, level=level, test_options=testing)
