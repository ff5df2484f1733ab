"""The dashboard: one file a page, each with a `render()`."""
