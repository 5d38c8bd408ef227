"""The names of the undivided service, until their callers have moved."""

from typing import Any

from softregions.app.page.stage import tasks
from softregions.app.storage.tables import cached_flows


def old_name(service: Any, name: str) -> Any:
    tables, jobs, uploads, cache = (
        service.tables,
        service.jobs,
        service.uploads,
        service.store.cache,
    )

    def flows(source: str) -> Any:
        uploads.report(source)
        return cached_flows(cache, tables.table(source))[0]  # type: ignore[index]

    def analysis(source: str, settings: Any) -> Any:
        from softregions.results.packing import unpack

        jobs.packed(tasks.whole_path, source, settings)
        return unpack(flows(source), cache.arrays(tables.table(source).analysis_entry(settings)))

    named = {"analyse": tasks.whole_path, "robustness": tasks.robustness}
    old = {
        "examples": tables.examples,
        "title": tables.title,
        "revision": tables.revision,
        "flows": flows,
        "analysis": analysis,
        "report": uploads.report,
        "submit": lambda task, *more, **named_: jobs.submit(named[task], *more, **named_),
        "status": jobs.status,
        "result": lambda key: __import__("json").dumps(jobs.result(key)),
        "add_upload": uploads.add,
        "reread": uploads.reread,
        "delete_upload": uploads.delete,
    }
    if name not in old:
        raise AttributeError(name)
    return old[name]
