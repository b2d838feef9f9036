"""Notices and the message board, on a phone and on the wall."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from flask import request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.features.living.pages.public_parts import (
    POSTS,
    SUBJECTS,
    Signed,
    count_against_limit,
    living_page,
    open_page,
)
from appliance.features.living.store import message_board, notices
from appliance.formats.text import read_text
from appliance.runtime.settings import site
from appliance.web import language
from appliance.web.access import public
from appliance.web.forms import Choice, Text
from appliance.web.public.journey import Link, go, pages
from appliance.web.site import the_store

blueprint = pages("noticeboard")

LINK = Link(N_("Notices"), "noticeboard.read", for_households=True)

MOST_POSTS = 50
# The wall shows so many cards at a time, each screenful for so many seconds, and only the newest posts.
CARDS, SECONDS, POSTS_ON_THE_WALL = 4, 15, 8


class Posting(NamedTuple):
    heading: str
    text: str
    time: int
    language: str = ""


class PostForm(Signed):
    kind = Choice(N_("What do you want to say?"), required=True, options=POSTS)
    text = Text(
        N_("Message"),
        partial(read_text, most=200),
        hint=N_("Everyone here will be able to read it, with your name."),
        marked=False,
        attributes={"rows": 3},
    )


@open_page(blueprint, "/notices")
def read() -> str:
    store = the_store()
    wanted = language.current(), store.settings[site.LANGUAGE], "en"
    shown = [(each, each.language_for(*wanted)) for each in notices.shown(store)]
    return living_page("notices", notices=shown, subjects=SUBJECTS)


@open_page(blueprint, "/board")
def board() -> str:
    found = message_board.public(the_store(), MOST_POSTS + 1, read_text(request.args.get("q", "")[:100]))
    return living_page("board", posts=found[:MOST_POSTS], has_more=len(found) > MOST_POSTS, kinds=POSTS)


@open_page(blueprint, "/board/write", "POST")
def write() -> ResponseReturnValue:
    store, form = the_store(), PostForm.shown()
    form.offer_members()
    if form.accepted() and form.kind.value == "looking" and not form.text.value:
        form.refuse("text", language._("This is needed."))
    if request.method == "POST" and not form.errors:
        with form.catching():
            count_against_limit("post")
            if message_board.waiting(store) >= message_board.MOST_WAITING:
                raise Problem("Too many are waiting to be read. Please tell staff instead.")
            message_board.write(store, form.kind.value, text=form.text.value, **form.writer())
            return go("noticeboard.board", sent=1)
    return living_page("write", form=form)


@blueprint.get("/wall")
@public
def wall() -> str:
    cards = list(_cards())
    screens = [cards[start : start + CARDS] for start in range(0, len(cards), CARDS)] or [[]]
    turn = the_store().now() // SECONDS % len(screens)
    return living_page("wall", wall=True, cards=screens[turn], turn=turn + 1, turns=len(screens))


def _cards() -> Iterator[Posting]:
    for notice in notices.shown(the_store()):
        for code, text in notice.texts.items():
            yield Posting(language.catalogue(code).gettext(SUBJECTS[notice.subject]), text, notice.time, code)
    for post in message_board.public(the_store(), POSTS_ON_THE_WALL):
        yield Posting(f"{post.name}: {language._(POSTS[post.kind])}", post.text, post.time)
