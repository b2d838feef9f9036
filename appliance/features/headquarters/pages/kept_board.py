"""The board that a web process keeps between requests."""

from appliance.features.headquarters.store.refuge_summaries import Board
from appliance.web.site import Site, site


def the_board() -> Board:
    return board_of(site)


def board_of(one: Site) -> Board:
    if "summaries" not in one.kept:
        one.kept["summaries"] = Board(one.store)
    board: Board = one.kept["summaries"]
    return board
