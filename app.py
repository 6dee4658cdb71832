"""SprayPlan's app: `streamlit run app.py`."""

from planner.ui import shell

shell.run()
