"""The ids that tell jobs, fields and flights apart, whatever they are called."""

import uuid


def new_id() -> str:
    """An id that nothing else has, on this computer or another."""
    return uuid.uuid4().hex[:16]
