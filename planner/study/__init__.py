"""The paper's three experiments on any fields, the Learn page's, and a made-up farm."""
