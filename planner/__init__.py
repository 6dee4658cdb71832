"""SprayPlan."""
