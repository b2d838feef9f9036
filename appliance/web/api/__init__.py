"""The JSON API. Each module describes its routes in `PATHS`, and any schemas in `SCHEMAS`."""
