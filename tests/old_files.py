"""Plan files and data folders as release 1.2 wrote them."""

import json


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
