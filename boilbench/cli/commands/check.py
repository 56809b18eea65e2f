"""`boilbench check`: whether a bench file and its instruments are ready to log."""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.options.arguments import AsJson
from boilbench.text.console import say, say_json, tell, tell_warnings
from rig.common.errors import InputError
from rig.common.wording import counted


def command(
    bench_file: Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")],
    offline: Annotated[bool, typer.Option("--offline", help="Validate the file only.")] = False,
    configure: Annotated[
        bool, typer.Option("--configure", help="Store the file's input types in the modules.")
    ] = False,
    scan: Annotated[
        bool,
        typer.Option("--scan", help="Seek a silent instrument at every address and baud rate."),
    ] = False,
    raw: Annotated[bool, typer.Option("--raw", help="Show every request and reply.")] = False,
    as_json: AsJson = False,
) -> None:
    """Validate a bench file, ask each instrument who it is, and show one reading."""
    from boilbench.text.instruments import document_of, say_instrument, say_readings, warnings_of
    from reduction.bench.file import Bench
    from rig.drivers.diagnosis import examine
    from rig.wiring.instruments import make_drivers

    if offline and (configure or scan):
        raise InputError("--offline asks no instrument, so it excludes --configure and --scan.")
    bench = Bench.load(bench_file)
    drivers = make_drivers(bench)
    if not as_json:
        channels = counted(len(bench.channels), "channel(s)")
        instruments = counted(len(bench.instruments), "instrument(s)") if bench.instruments else ""
        say(f"{bench_file} is valid: {channels}, {instruments or 'no instruments'}.")
    findings = {}
    for name, driver in ({} if offline else drivers).items():
        if scan and driver.port:
            tell(f"Asking {name}. If it is silent, the scan takes minutes.")
        findings[name] = examine(driver, drivers.values(), configure=configure, thorough=scan)
        if not as_json:
            say_instrument(name, findings[name], raw)
    warnings = warnings_of(bench, findings)
    if as_json:
        say_json(document_of(bench, findings, warnings))
    else:
        say_readings(bench, findings)
    tell_warnings(warnings)
    if problems := [finding.problem for finding in findings.values() if finding.problem]:
        raise InputError("\n".join(problems))
