"""The `mainshock` command. Numerical libraries load inside commands, to keep `--help` quick."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import mainshock
from mainshock.cli import options, terminal
from mainshock.core import notes
from mainshock.core.errors import InputError, RunError

if TYPE_CHECKING:
    from mainshock.execution.workers import Workers
    from mainshock.results.model import Results

RUN_FAILED, BAD_INPUT = 1, 2
_COMPILING = "Compiling, which a first run does once; later runs start sooner."
EXAMPLE_STUDY = Path(mainshock.__file__).with_name("example") / "study.toml"

app = typer.Typer(
    help="What an earthquake will do to a water network. Start with: mainshock demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"mainshock {mainshock.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


# Commands hand on `locals()`: Typer needs each option spelt out, and `overrides` picks by name.


@app.command()
def demo(
    shakemap: options.ShakeMap = None,
    pgv: options.Pgv = None,
    magnitude: options.Magnitude = None,
    epicenter: options.Epicenter = None,
    settings: options.Overrides = None,
    seed: options.Seed = None,
    samples: options.Samples = None,
    workers: options.WorkerCount = None,
    cluster: options.ClusterAddress = None,
    out: options.Out = Path("demo-results"),
    as_json: options.Json = False,
) -> None:
    """Assess a synthetic example town, into demo-results. Needs no files."""
    _analyse(EXAMPLE_STUDY, None, locals())


def _add_analysis(name: str, text: str, analysis: str | None, folder: Path | None = None) -> None:
    @app.command(name, help=text)
    def command(
        source: options.Input,
        shakemap: options.ShakeMap = None,
        pgv: options.Pgv = None,
        magnitude: options.Magnitude = None,
        epicenter: options.Epicenter = None,
        attributes: options.Attributes = None,
        crs: options.Crs = None,
        settings: options.Overrides = None,
        seed: options.Seed = None,
        samples: options.Samples = None,
        workers: options.WorkerCount = None,
        cluster: options.ClusterAddress = None,
        out: options.Out = folder,
        as_json: options.Json = False,
    ) -> None:
        if name == "check":
            _check(source, locals())
        else:
            _analyse(source, analysis, locals())


_add_analysis(
    "assess", "Run every analysis, and write a report into results.", None, Path("results")
)
_add_analysis(
    "check", "Read and validate the input, and say what is assumed. Writes nothing.", None
)
_add_analysis("survival", "Pipe condition and future breaks, from a log of past ones.", "survival")
_add_analysis("criticality", "How much the failure of each pipe matters.", "criticality")
_add_analysis("damage", "How many leaks and breaks to expect, and where.", "damage")
_add_analysis("metrics", "Resilience metrics, and measures of the network's layout.", "metrics")
_add_analysis("reliability", "Who is likely to be cut off, and which pipes matter.", "reliability")
_add_analysis("service", "Who loses pressure, by solving each damaged network.", "service")
_add_analysis("restore", "Who loses water, and for how long.", "recovery")
_add_analysis("repair-order", "What to repair first: a work list for the crews.", "repair_order")
_add_analysis("risk", "What earthquakes cost a year, over all that may happen.", "risk")
_add_analysis("plan", "What to replace and add with each budget.", "plan")


@app.command()
def respond(
    source: options.Input,
    tickets: options.Tickets = None,
    earthquake_time: options.EarthquakeTime = None,
    now: options.Now = None,
    shakemap: options.ShakeMap = None,
    pgv: options.Pgv = None,
    attributes: options.Attributes = None,
    crs: options.Crs = None,
    settings: options.Overrides = None,
    seed: options.Seed = None,
    workers: options.WorkerCount = None,
    cluster: options.ClusterAddress = None,
    out: options.Out = Path("response-results"),
    as_json: options.Json = False,
) -> None:
    """From field tickets: each crew's work, and when water is back, into response-results."""
    _analyse(source, "respond", locals())


@app.command()
def compare(
    sources: options.Inputs,
    shakemap: options.ShakeMap = None,
    pgv: options.Pgv = None,
    settings: options.Overrides = None,
    seed: options.Seed = None,
    samples: options.Samples = None,
    workers: options.WorkerCount = None,
    cluster: options.ClusterAddress = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """The service-days and money that what-ifs save; or set several results side by side."""
    keys = options.overrides(locals())
    with _working(workers, cluster) as team:
        from mainshock.api import analyse_comparison

        results = analyse_comparison(sources, out, keys, team)
    _show_results(results, out, as_json)


@app.command()
def hazus(
    source: options.Curves,
    settings: options.Overrides = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Adjust Hazus's county restoration curves for crews, lifelines and aftershocks."""
    keys = options.overrides(locals())
    with _working() as team:
        from mainshock.api import analyse_hazus

        results = analyse_hazus(source, out, keys, team)
    _show_results(results, out, as_json)


@app.command()
def sweep(
    source: options.Input,
    vary: options.Vary = None,
    fields: options.Fields = None,
    shakemap: options.ShakeMap = None,
    pgv: options.Pgv = None,
    magnitude: options.Magnitude = None,
    epicenter: options.Epicenter = None,
    attributes: options.Attributes = None,
    crs: options.Crs = None,
    settings: options.Overrides = None,
    seed: options.Seed = None,
    samples: options.Samples = None,
    workers: options.WorkerCount = None,
    cluster: options.ClusterAddress = None,
    out: options.Out = Path("sweep-results"),
    as_json: options.Json = False,
) -> None:
    """Vary one or two study keys, and plot any numbers of the summary into sweep-results."""
    keys = options.overrides(locals())
    with _working(workers, cluster) as team:
        from mainshock.api import analyse_sweep

        results = analyse_sweep(source, out, keys, team)
    if _show_start(results, as_json):
        terminal.show_sweep(results.summary["sweep"])
        terminal.say(f"\nThe plots, with the assumptions behind them: {_report_of(results)}")


@app.command()
def report(
    folder: options.Folder,
    units: options.UnitSystem = None,
    settings: options.Overrides = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Redraw the report from stored results, in place or into another folder."""
    keys = options.overrides(locals())
    with _working():
        from mainshock.api import redraw_report

        results = redraw_report(folder, keys, out)
    if _show_start(results, as_json):
        terminal.say(f"\nThe report: {_report_of(results)}")


@app.command()
def init(
    source: options.NetworkFile,
    shakemap: options.ShakeMap = None,
    pgv: options.Pgv = None,
    magnitude: options.Magnitude = None,
    epicenter: options.Epicenter = None,
    attributes: options.Attributes = None,
    crs: options.Crs = None,
    settings: options.Overrides = None,
    out: options.StudyOut = Path("study.toml"),
    as_json: options.Json = False,
) -> None:
    """Write a commented study file for a network, with the units and columns found."""
    path = out if out.suffix.lower() == ".toml" else out / "study.toml"
    checked = _checked(source, locals(), new_study=path)
    if _show_start(checked, as_json):
        step = "Check it" if _has_earthquake(checked) else "Give it an earthquake"
        if checked.summary["network"]["unknown_materials_km"]:
            step += " and fill in [network.materials]"
        if any(each.get("assumed_ground") for each in checked.summary.get("earthquakes", [])[:1]):
            step += ", say what the ground is and whether it can liquefy (susceptibility)"
        argument = f'"{path}"' if " " in str(path) else path
        terminal.say(f"\nWrote {path}. {step}, then run: mainshock assess {argument}")


@contextmanager
def _working(count: int | None = None, address: str | None = None) -> Iterator["Workers"]:
    tell = cache(partial(terminal.say, aside=True))  # each message once
    with terminal.progress_bar() as show:
        from mainshock.core.compiled import on_first_compile
        from mainshock.execution.executors import connected
        from mainshock.execution.workers import Workers

        with (
            connected(address) as cluster,
            on_first_compile(partial(tell, _COMPILING)),
            notes.gather(),  # the summary has each warning, so none need be a Python warning too
        ):
            try:
                yield Workers(count, show, cluster, tell)
            except KeyboardInterrupt:
                tell("Interrupted. With --out, the same command resumes from the finished batches.")
                raise


def _checked(source: Path, given: dict[str, Any], new_study: Path | None = None) -> "Results":
    with _working(given.get("workers"), given.get("cluster")) as team:
        from mainshock.study.loading import load_study
        from mainshock.workflows.check import check_study
        from mainshock.workflows.init import init_study

        study = load_study(source, options.overrides(given))
        return init_study(study, team, new_study) if new_study else check_study(study, team)


def _has_earthquake(checked: "Results") -> bool:
    return bool(checked.study["earthquake"] or "earthquakes" in checked.summary)


def _check(source: Path, given: dict[str, Any]) -> None:
    checked = _checked(source, given)
    if _show_start(checked, given["as_json"]):
        terminal.show_assumptions(checked.summary)
        rest = "" if _has_earthquake(checked) else " To assess it, give an earthquake too."
        terminal.say(f"\nThe input is valid.{rest}")


def _analyse(source: Path, analysis: str | None, given: dict[str, Any]) -> None:
    out: Path | None = given["out"]
    with _working(given["workers"], given["cluster"]) as team:
        from mainshock.api import analyse
        from mainshock.workflows.run import every_analysis

        chosen = every_analysis() if analysis is None else [analysis]
        results = analyse(source, chosen, out, options.overrides(given), team)
    _show_results(results, out, given["as_json"])


def _report_of(results: "Results") -> Path:
    from mainshock.results.folder import REPORT

    return (results.folder or Path()) / REPORT


def _show_results(results: "Results", out: Path | None, as_json: bool) -> None:
    if not _show_start(results, as_json):
        return
    terminal.show_answers(results)
    if out is None:
        terminal.show_assumptions(results.summary)
        terminal.say("\nAdd --out DIR to save the tables and a report.")
    else:
        terminal.say(
            f"\nThe report, with the assumptions behind these figures: {_report_of(results)}"
        )


def _show_start(results: "Results", as_json: bool) -> bool:
    """Show the warnings and what was read. False if the output is JSON, and so is complete."""
    terminal.show_warnings(results.summary)
    if as_json:
        terminal.show_json(results.summary)
    else:
        terminal.show_inputs(results)
    return not as_json


def main() -> None:
    # A Windows pipe may lack an id's letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mainshock")
    except InputError as error:
        terminal.say(f"Error: {error}", "red", aside=True)
        sys.exit(BAD_INPUT)
    except RunError as error:
        terminal.say(f"Error: {error}", "red", aside=True)
        sys.exit(RUN_FAILED)
    except MemoryError:
        fix = "Use fewer samples or earthquakes, or a machine with more."
        terminal.say(f"Error: Memory ran out.\nFix: {fix}", "red", aside=True)
        sys.exit(RUN_FAILED)
