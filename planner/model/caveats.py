"""What exports and sheets say of their own limits."""

NOT_FLOWN = (
    "These files were checked against their formats and have not been flown. "
    "Review each one in your ground station or controller before you fly it."
)
BOUNDARY_ONLY = (
    "DJI Agras and XAG drones take only the boundary and plan their own lanes, "
    "so this plan's routes and figures do not apply to them."
)
NO_CONTROLLER_TRIED = (
    "No controller has been tried with these files: their form, and the lanes and times, rest on "
    "third parties' accounts. Look at the controller's own lanes before you fly."
)
