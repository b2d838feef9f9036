"""The JSON API. Each module describes its routes for `openapi`."""
