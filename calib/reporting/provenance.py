"""The tables that say how to make a report again."""

import json
from collections.abc import Mapping

from calib.core.versions import version_of
from calib.reporting.findings import Findings
from calib.reporting.table import Table, facts


def provenance(findings: Findings) -> list[Table]:
    file = findings.calibration._file
    record, ledger = file.provenance, file.data.ledger if file.data else None
    inputs = dict.fromkeys([*findings.inputs, *(record.inputs if record else ()), *(ledger.inputs if ledger else ())])
    rows = []
    if record:
        versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
        named = {"Method": record.method, "Options": _options(record.options), "Seed": record.seed}
        rows = [
            [name, str(value)] for name, value in (named | {"Made with": versions}).items() if value not in (None, "")
        ]
    if ledger and ledger.options:
        rows.append(["Track options", _options(ledger.options)])
    rows.append(["Report made with", f"navcalib {version_of('navcalib')}"])
    files = [[one.name, one.sha256] for one in inputs]
    return [Table("files", "Files read", ["name", "SHA-256"], files, text_columns=2), facts("method", "Method", rows)]


def _options(options: Mapping[str, object]) -> str:
    given = {name: value for name, value in options.items() if value not in (None, {}, [])}
    return ", ".join(f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in given.items())
