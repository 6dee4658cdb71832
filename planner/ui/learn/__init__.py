"""The Learn page: each stage of the method, on the field in hand."""
