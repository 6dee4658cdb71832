"""Routes from launch sites. Each pattern is one module with a `route` function."""
