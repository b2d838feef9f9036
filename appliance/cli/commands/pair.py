from typing import IO

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import one_line
from appliance.formats import pairing_cards
from appliance.formats.pairing_cards import PairingCard
from appliance.runtime import keys
from appliance.store import Store
from appliance.store.sync import exchange, peers


@click.group("pair")
def command() -> None:
    """Trust between this box and others."""


@command.command("card")
def card() -> None:
    """Print this box's public identity.

    \b
    refuge pair card > SKH01.card
    """
    store = open_store()
    click.echo(pairing_cards.write(peers.identity(store), peers.own_card(store)), nl=False)


@command.command("add")
@click.argument("file", type=click.File("rb"))
def add(file: IO[bytes]) -> None:
    """Trust the box whose card this is.

    \b
    refuge pair add HQ.card
    """
    _trust(open_store(), pairing_cards.read(file.read(pairing_cards.MAX_BYTES)))


@command.command("list")
def list_() -> None:
    """List this box and those that it knows of.

    \b
    refuge pair list
    """
    store = open_store()
    for each, state in [(peers.own_card(store), "this box"), *(peer[:2] for peer in peers.listed(store))]:
        click.echo("\t".join([each.fingerprint, state, each.role, each.code, one_line(each.name)]))


@command.command("accept")
@click.argument("fingerprint")
def accept(fingerprint: str) -> None:
    """Trust a box that is waiting, and take in what it sent.

    \b
    refuge pair accept 7K2-M9Q-XA4-1FD-Z30
    """
    store = open_store()
    _trust(store, peers.by_fingerprint(store, fingerprint).card)


@command.command("revoke")
@click.argument("fingerprint")
def revoke(fingerprint: str) -> None:
    """Take nothing more from a box, and send it nothing.

    \b
    refuge pair revoke 7K2-M9Q-XA4-1FD-Z30
    """
    store = open_store()
    exchange.revoke(store, ACTOR, peers.by_fingerprint(store, fingerprint))
    click.echo("Revoked.")


@command.command("renew")
def renew() -> None:
    """Make a new key, for a spare that replaces a stolen box.

    \b
    refuge pair renew
    """
    store = open_store()
    keys.renew(store.folder)
    click.echo(f"The new fingerprint is {peers.own_card(store).fingerprint}. Each partner must accept it.")


def _trust(store: Store, other: PairingCard) -> None:
    new = exchange.accept(store, ACTOR, other)
    taken = f" Took in {new} changes that were waiting." if new else ""
    click.echo(f"Trusting {other.code}, fingerprint {other.fingerprint}.{taken}")
