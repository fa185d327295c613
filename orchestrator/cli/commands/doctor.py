"""`doctor`."""

from contextlib import closing

import click

from ....tasks.bigint import to_builtins
from ....tasks.errors import ClusterError
from ....workers.home import Home
from ...api.cluster import Cluster, configured_url
from ...api.fleet.diagnosis import Checked, Level, check_cluster, check_machine
from ..console import Exit, say_json, say_table
from ..options import json_option, redis_option


@click.command()
@json_option
@redis_option
def doctor(as_json: bool, redis: str | None) -> None:
    """Check the CPU, the server and the workers.

    It says what to change. The exit status is 1 if it finds a problem, and 3 if the server cannot be used at all.

    \b
    Example:
      primemill doctor --redis redis://:PASSWORD@HOST:6379
    """
    home = Home()
    findings = list(check_machine(home))
    try:
        with closing(Cluster(configured_url(redis), home)) as cluster:
            cluster.ledger.store.on_outage = None
            findings.extend(check_cluster(cluster.ledger, embedded=cluster.embedded is not None))
        status = Exit.NO if any(finding.level is Level.PROBLEM for finding in findings) else Exit.DONE
    except ClusterError as error:
        advice = "check that the server runs, and that the URL and its login are right"
        names_its_cure = "; " in str(error)
        findings.append(Checked("connection", Level.PROBLEM, str(error), "" if names_its_cure else advice))
        status = Exit.FAILED
    if as_json:
        say_json({"ok": status is Exit.DONE, "findings": to_builtins(findings)})
    else:
        say_table(
            (finding.level, finding.check, "; ".join(filter(None, (finding.found, finding.advice))))
            for finding in findings
        )
    raise click.exceptions.Exit(status)
