from tests.features.relief.conftest import hq

__all__ = ["hq"]
