"""What `nlfk run` prints in place of Snakemake's output: stages, warnings, and the page to open."""

import logging
import os
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nlfk.cli.stages import Stages, duration
from nlfk.cli.transcript import Transcript
from nlfk.interrupts import was_interrupted
from nlfk.studies import progress

LOG = Path("results", "logs", "run.log")
# A stage is named after the file of its rules, unless that or the rule is listed here.
TITLES = {"compile_kernels": "Kernels", "report": "Pages", "judge_claims": "Claims"}


@contextmanager
def summarised() -> Iterator[None]:
    """Sum up the Snakemake that runs in this block. Where it runs no jobs, its own words stand."""
    from snakemake.logging import logger

    run, status = _Run(), None
    logger.addFilter(run.note)
    progress.LISTENERS.append(run.hear)
    try:
        yield
    except SystemExit as end:
        status = end.code
    except Exception:
        run.close()
        raise
    finally:
        progress.LISTENERS.remove(run.hear)
        logger.removeFilter(run.note)
        if was_interrupted():
            run.stop_bars()
            raise KeyboardInterrupt
    run.conclude(status)
    sys.exit(status)


class _Run:
    def __init__(self) -> None:
        self.transcript: Transcript | None = Transcript()
        self.stages: Stages | None = None
        self.dag: Any = None
        self.began, self.home, self.folder = time.monotonic(), Path.cwd(), Path.cwd()
        self.outdated: list[str] = []
        self.errors: list[str] = []  # in Snakemake's words
        self.logs: dict[int, list[str]] = {}  # of each job that has started
        self.failures: dict[int, str] = {}  # the job's name, by its number
        self.names: dict[int, str] = {}
        self.targets: list[Any] = []

    def hear(self, kind: str, details: dict[str, Any]) -> None:
        """An event of the workflow's or of a job's."""
        if kind == "graph":
            try:
                self._plan(details["dag"])
            except AttributeError:  # another Snakemake than this one knows
                self._release()
        elif kind == "outdated":
            self.outdated.append("{file} is out of date: {change}.".format(**details))
        elif kind == "start":
            self._start()
        elif kind == "cells" and self.stages:
            self.stages.advance(details["job"], details["done"] / details["total"])

    def note(self, record: logging.LogRecord) -> bool:
        """One of Snakemake's log records, which goes on to its own handlers too."""
        fields = vars(record)
        event = str(getattr(fields.get("event"), "value", ""))
        if event == "error":
            self.errors.append(record.getMessage().strip())
        elif event == "job_started" and not self.stages:
            self._release()  # with --no-hooks, or a Snakemake whose graph was not seen
        elif not self.stages:
            pass
        elif (
            event == "job_info" and (rule := self.dag.workflow.get_rule(fields["rule_name"])).script
        ):
            job = fields["jobid"]
            # A solved hull is known by a hash, which tells a reader nothing.
            label = " ".join(value for key, value in fields["wildcards"].items() if key != "hull")
            self.names[job] = f"{rule.name} ({label})" if label else rule.name
            self.logs[job] = list(fields["log"])
            self.stages.begin(job, _stage(rule), label)
        elif event == "job_finished":
            self.failures.pop(fields["job_id"], None)  # at another attempt
            self.stages.finish(fields["job_id"], True)
        elif event == "job_error" and not was_interrupted():
            self.failures[fields["jobid"]] = self.names.get(fields["jobid"], fields["rule_name"])
            self.logs[fields["jobid"]] = list(fields["log"])  # with a batch system's own
            self.stages.finish(fields["jobid"], False)
        return True

    def stop_bars(self) -> None:
        if self.stages:
            self.stages.stop()

    def close(self) -> str:
        """Give the terminal back, and return what was kept from it."""
        self.stop_bars()
        if self.stages:
            self.stages.name_unfinished()
        return self.transcript.end() if self.transcript else ""

    def conclude(self, status: object) -> None:
        """The last lines. A `status` that is text is printed after them, by Python."""
        if not self.transcript:
            return
        text = self.close()
        errors = [error for error in self.errors if error in text]
        if self.dag is None and not (errors or isinstance(status, str)):
            sys.stderr.write(text)  # as for --lint or a misused option
            return
        logs = [self._read(file) for files in self.logs.values() for file in files]
        warnings = re.findall(r"^Warning: .*", "\n".join([text, *logs]), re.MULTILINE)
        lines = list(dict.fromkeys(warnings))
        if status and not isinstance(status, str):
            lines += self._causes(text, errors)
        for line in lines:
            print(line, file=sys.stderr, flush=True)
        if not status:
            took = duration(time.monotonic() - self.began)
            start = f"Done in {took}." if self.stages else "Nothing to be done: all is up to date."
            print(" ".join([start, *self._pointers()]))

    def _plan(self, dag: Any) -> None:
        workflow, settings = dag.workflow, dag.workflow.output_settings
        executes = workflow.executor_plugin and not (workflow.dryrun or workflow.touch)
        own_output = settings.verbose or settings.quiet or settings.log_handler_settings
        if executes and not (own_output or workflow.execution_settings.debug):
            self.targets = [(job.rule.message, [*job.output, *job.input]) for job in dag.targetjobs]
            self.dag, self.folder = dag, Path.cwd()
        else:
            self._release()

    def _release(self) -> None:
        if self.transcript:
            self.transcript.release()
            self.transcript = None

    def _start(self) -> None:
        if not self.transcript or self.dag is None:
            return
        self.transcript.save_to(LOG)
        stream = os.fdopen(self.transcript.take_stdout(), "w", closefd=False, errors="replace")
        counts = Counter(_stage(job.rule) for job in self.dag.needrun_jobs() if job.rule.script)
        order = [_stage(rule) for rule in self.dag.workflow.rules]
        total, more = counts.total(), len(self.outdated) - 1
        with suppress(OSError):
            if self.outdated:
                print(min(self.outdated) + f" The log names {more} more." * bool(more), file=stream)
            if total:
                jobs = "1 job" if total == 1 else f"{total} jobs"
                print(f"Running {jobs}. Log: {self._path(LOG)}", file=stream)
            stream.flush()
        self.stages = Stages({name: counts[name] for name in order if counts[name]}, stream)

    def _causes(self, text: str, errors: list[str]) -> list[str]:
        """For each failed job, the end of its log; where that says nothing, what else is known."""
        elsewhere = re.findall(r"^Error: (.*)", text, re.MULTILINE)[:1] or errors[:1]
        elsewhere = elsewhere or [f"Snakemake stopped. See {self._path(LOG)}"]
        lines = []
        for job, name in self.failures.items():
            files = self.logs[job]
            causes = [cause for file in files if (cause := cause_in(self._read(file)))]
            lines.append(f"Error: {name} failed: {(causes or elsewhere)[0]}")
            kept = [file for file in files if self._read(file)] or [str(LOG)]
            lines.append(f"Log: {', '.join(map(self._path, kept))}")
        return lines or [f"Error: {elsewhere[0]}"]

    def _pointers(self) -> list[str]:
        """The targets' own messages, or else the page to open, or else the files asked for."""
        if messages := [message for message, _ in self.targets if message]:
            return messages
        files = [file for _, own in self.targets for file in own]
        pages = [file for file in files if file.endswith(".html")]
        if pages:
            return [f"Open {self._path(pages[0])}"]
        return [f"See {self._path(files[0])}"] if len(self.targets) == 1 and files else []

    def _path(self, file: str | Path) -> str:
        """As seen from where the command was given."""
        path = self.folder / file
        return str(path.relative_to(self.home) if path.is_relative_to(self.home) else path)

    def _read(self, file: str) -> str:
        with suppress(OSError):
            return (self.folder / file).read_text(encoding="utf-8", errors="replace")
        return ""


def cause_in(log: str) -> str:
    """The error that ends a job's log: its message, or the exception under a traceback."""
    found = re.findall(r"^Error: (.*(?:\n .*)*)|^Traceback .*\n(?:[ \t].*\n)*(.*)", log, re.M)
    return "".join(found[0]) if found else ""


def _stage(rule: Any) -> str:
    file = Path(str(rule.snakefile)).stem
    return TITLES.get(rule.name) or TITLES.get(file, file.capitalize())
