"""Pauses between tries that double while the tries keep failing."""


class Backoff:
    def __init__(self, first: float, longest: float) -> None:
        self._first, self._next, self.longest = first, first, longest

    def pause(self) -> float:
        """Seconds to wait after one more failure."""
        now = min(self._next, self.longest)
        self._next = 2 * now
        return now

    def reset(self) -> None:
        self._next = self._first
