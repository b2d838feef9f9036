from tests.links.conftest import hq, north

__all__ = ["hq", "north"]
