"""Have Snakemake decide by content which jobs run again.

It goes by dates and by what .snakemake/ holds, and has no setting for anything else, so two of its
methods are wrapped here. A rule without a `code` parameter keeps no notes, and is left to it.
"""

import os
from pathlib import Path
from typing import Any

from nlfk.studies.freshness import Ledger
from nlfk.studies.progress import tell

# The environment reaches a job wherever it runs, which the command line's flags do not.
FORCED_VARIABLE = "NLFK_FORCED_RESULTS"
CACHING_RULES = (
    "solve_hull",
    "search_design",
    "ingest_hydrodynamics",
    "fit_radiation",
    "compare_case",
)


def decide_by_content() -> None:
    """Call this in the main process, before Snakemake builds its graph of jobs."""
    from snakemake.dag import DAG
    from snakemake.jobs import Job

    update_needrun, oldest_output = DAG.update_needrun, Job.output_mintime.fget

    async def update_by_content(dag: Any, *arguments: Any, **options: Any) -> None:
        if not hasattr(dag, "judged_by_content"):
            dag.judged_by_content = True
            tell("graph", dag=dag)
            _judge(dag)
        await update_needrun(dag, *arguments, **options)

    async def date_to_compare(job: Any) -> float | None:
        return None if _keeps_notes(job) else await oldest_output(job)

    DAG.update_needrun, Job.output_mintime = update_by_content, property(date_to_compare)


def was_forced(output: str) -> bool:
    """Whether the user has forced the job of this result, which must then pass over the cache."""
    return output in os.environ.get(FORCED_VARIABLE, "").split()


def _keeps_notes(job: Any) -> bool:
    return bool(job.output) and hasattr(job.rule.params, "code")


def _judge(dag: Any) -> None:
    """Force each job whose result was not made from today's settings, files and code."""
    from snakemake.logging import logger
    from snakemake.settings.types import RerunTrigger

    workflow, ledger, forced = dag.workflow, Ledger(), []
    if all(_keeps_notes(job) for job in dag.jobs if job.output):
        replaced = {RerunTrigger.CODE, RerunTrigger.INPUT, RerunTrigger.PARAMS}
        triggers = {*workflow.rerun_triggers, RerunTrigger.MTIME} - replaced
        workflow.dag_settings.rerun_triggers = triggers
    for job in filter(_keeps_notes, dag.jobs):
        outputs = list(map(str, job.output))
        recipe = ledger.recipe(dict(job.params.items()), job.input)
        if workflow.touch:
            for output in outputs:
                if Path(output).exists():
                    ledger.enter(output, recipe)
        elif job.rule in dag.forcerules or not dag.forcefiles.isdisjoint(outputs):
            forced += outputs if job.rule.name in CACHING_RULES else []
        elif change := next(filter(None, (ledger.change(file, recipe) for file in outputs)), None):
            logger.info(f"{outputs[0]} is out of date: {change}.")
            tell("outdated", file=outputs[0], change=change)
            dag.forcefiles.update(job.output)
    os.environ[FORCED_VARIABLE] = " ".join(forced)
