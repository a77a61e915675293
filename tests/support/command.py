"""The command, run in this process."""

import contextlib
import gc
import io
import json
from typing import NamedTuple

from fundledger.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8") for _ in range(2))
    thresholds = gc.get_threshold()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    gc.set_threshold(*thresholds)
    return Outcome(status, *(stream.detach().getvalue().decode(errors="replace") for stream in (out, err)))
