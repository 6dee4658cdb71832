"""Plan files and data folders as release 1.2 wrote them."""

import json
import os
from dataclasses import replace
from itertools import count

from planner.model.job import Job
from planner.storage.plan_file import encode_job


def without_ids(content):
    """A plan file's bytes, in version 3."""
    document = json.loads(content)
    header = document["sprayplan"]
    header["version"] = 3
    del header["job_id"]
    for own in header.get("fields", [header]):
        for entry in (own, *own["flown"]):
            del entry["id"]
    return json.dumps(document).encode()


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class OldApp:
    """Writes saves and desks, each a minute after the last."""

    def __init__(self, folder):
        self.folder, self._minutes = folder, count()

    def write(self, name, content):
        path, moment = self.folder / name, 1.78e9 + 60 * next(self._minutes)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        os.utime(path, (moment, moment))
        return path

    def save(self, title, *field_jobs):
        content = without_ids(encode_job(Job(field_jobs, title)))
        return self.write(f"saved/{title}.geojson", content)

    def close(self, *field_jobs):
        name = f"saved/Job, closed 2026-05-01 10.{next(self._minutes):02}.geojson"
        return self.write(name, without_ids(encode_job(Job(field_jobs))))

    def desk(self, *field_jobs, title=""):
        desk = f"desks/{next(self._minutes):012}"
        groups = [[replace(own, plan=None) for own in field_jobs]]
        groups += [[own] for own in field_jobs if own.plan]
        names = [f"work-{k}.geojson" for k in range(len(groups))]
        for name, group in zip(names, groups, strict=True):
            self.write(f"{desk}/{name}", without_ids(encode_job(Job(tuple(group)))))
        index = {"files": names, "title": title, "version": 3}
        return self.write(f"{desk}/desk.json", json.dumps(index).encode())
