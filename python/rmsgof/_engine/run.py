"""Runs a job where the user asked."""

from collections.abc import Callable
from typing import Any

from rmsgof._core.engine import DEFAULT_REPLICATES, Progress, run_part
from rmsgof._engine.job import Job, Report, Settings, join_reports
from rmsgof._engine.workers import Workers, cut

# A row that takes longer than this is worth sharing out by itself.
_LONG_ROW_SECONDS = 1.0


def run_job(job: Job, settings: Settings, workers: Workers) -> Report:
    """The report is the same wherever the job runs."""
    rows = len(job.counts)
    if not (rows and (workers.progress or workers.executor)):
        return job.run(settings, workers.threads)
    simulates = settings.method in ("auto", "monte-carlo")
    # Only a bar needs to know, and a plan fits the table once more.
    by_replicate = (
        workers.progress and rows == 1 and simulates and job.plan(settings)[1] == "monte-carlo"
    )
    total = settings.replicates or DEFAULT_REPLICATES if by_replicate else rows
    with workers.bar(total, "replicate" if by_replicate else "test") as show:
        progress = Progress()

        def poll() -> None:
            show(progress.replicates if by_replicate else progress.tables)

        if workers.executor is None:
            report = job.run(settings, workers.threads, poll=poll, progress=progress)
        else:
            report = _on_executor(job, settings, workers.executor, poll, progress, simulates)
        poll()
    return report


def _on_executor(
    job: Job,
    settings: Settings,
    executor: Any,
    poll: Callable[[], None],
    progress: Progress,
    simulates: bool,
) -> Report:
    from rmsgof._engine.pool import Pool

    rows, seconds = len(job.counts), job.plan(settings)[0]
    with Pool(executor) as pool:
        if simulates and (rows < 2 * pool.workers or seconds > _LONG_ROW_SECONDS * rows):
            pool.shared = job
            return job.run(
                settings,
                0,
                poll=poll,
                progress=progress,
                run_parts=lambda parts: list(pool.map(_run_part, parts)),
                workers=pool.workers,
            )
        settings = settings._replace(batch_rows=settings.batch_rows or rows)
        slices = cut(rows, pool.workers, seconds, job.counts.size)
        reports = []
        for report in pool.map(_run_rows, ((job.rows(x), settings, x.start) for x in slices)):
            reports.append(report)
            progress.tables += len(report.parameters)
            poll()
        return join_reports(reports)


def _run_part(job: Job, poll: Callable[[], None], part: Any) -> Any:
    return run_part(job.native(), part, poll)


def _run_rows(shared: None, poll: Callable[[], None], task: tuple[Job, Settings, int]) -> Report:
    job, settings, first_row = task
    return job.run(settings, 1, first_row=first_row, poll=poll)
