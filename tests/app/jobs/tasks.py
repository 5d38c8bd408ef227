"""Tasks for the tests, declared as a panel would declare its own."""

from softregions.app.jobs.tasks import task


@task()
def regions(job, step):
    return job.analysis.curves["regions"].iloc[step]


@task(small_places=100, uses_settings=False)
def letter(job, text):
    path = job.folder / "lettre à Zoé.txt"
    path.write_text(f"{text} {len(job.flows.places)}", "utf-8")
    return path
