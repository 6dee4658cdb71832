"""One folder for each autopilot, which defines its `AUTOPILOT`.

Nothing imports these folders. `model.autopilot.autopilot_of` finds one by the setting's value.
"""
