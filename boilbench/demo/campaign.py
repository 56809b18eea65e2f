"""A simulated campaign through every stage, from logs to the report."""

from pathlib import Path

from boilbench.examples import campaign
from boilbench.report.writing import write_report
from boilbench.text.console import say, say_table, tell
from fitting.regression.fit import fit
from fitting.regression.result import Fit
from reduction.bench.file import Bench
from reduction.pipeline.batch import reduce_files
from reduction.pipeline.provenance import save_batch
from rig.common.errors import InputError
from rig.common.output import unused_name
from rig.convert.importing import table_to_run
from rig.runfile.writing import write_run

_OUTPUTS = ("logs", "runs", "points.csv", "fit.json", "report.html")


def run_demo(folder: Path, *, force: bool) -> None:
    if not force and (taken := [name for name in _OUTPUTS if (folder / name).exists()]):
        raise InputError(
            f"{folder / taken[0]} already exists. Use another folder with -o, or --force."
        )
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    runs_folder = unused_name(folder / "runs")  # not even the demo replaces a run
    runs_folder.mkdir()

    tell("1/5 Simulating the logs of 4 coatings at 3 pressures under 3 gaps")
    logs = campaign.write_logs(folder / "logs")
    tell(f"2/5 Importing them into {runs_folder}")
    for bench_file, tables in logs.items():
        bench = Bench.load(bench_file)
        for table in tables:
            write_run(table_to_run(table, bench), runs_folder / f"{table.stem}.h5")
    tell("3/5 Reducing the runs to points")
    batch = reduce_files(runs_folder)
    save_batch(batch, folder / "points.csv", force=force)
    tell(f"4/5 Fitting {campaign.MODEL}")
    fitted = fit(batch.points, campaign.MODEL)
    fitted.save(folder / "fit.json", force=force)
    tell("5/5 Writing the report")
    write_report(
        batch.points,
        folder / "report.html",
        fit=fitted,
        sources=[folder / "points.csv"],
        title="Water on porous coatings under a disc",
        force=force,
    )
    _say_beside_truth(fitted)
    say(f"\nOpen {folder / 'report.html'} in a browser.")


def _say_beside_truth(fitted: Fit) -> None:
    say(f"\nSIMULATED DATA: {fitted.n} points of {fitted.runs} runs, made from a known law.\n")
    say(f"    {fitted.text}\n")
    estimates = {"C": fitted.parameters["C"]} | fitted.exponents
    rows = [
        [
            name,
            f"{true:g}",
            f"{estimates[name].value:.4f}",
            "{:.4f} to {:.4f}".format(*estimates[name].ci95),
        ]
        for name, true in ({"C": campaign.TRUE_C} | campaign.TRUE_EXPONENTS).items()
    ]
    say_table(["", "true", "fitted", "95 % interval"], rows)
