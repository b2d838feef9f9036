"""Which of the services for relays, feeds and sending warnings the settings ask for."""

from functools import partial

from appliance.features.warnings import settings
from appliance.features.warnings.store import feeds, held_alerts
from appliance.runtime.supervisor import Life, Service
from appliance.store import Store
from appliance.store.sync import texting


def configured(store: Store) -> dict[str, Service]:
    given, can_text = store.settings, texting.is_set_up(store)
    wanted = {
        held_alerts.ALARMS: (_alarms, given[settings.RELAYS] or given[settings.PLAYER]),
        feeds.SERVICE: (_feeds, any((given[settings.FEEDS], given[settings.MAILBOX]))),
        held_alerts.DELIVERY: (_mail, given[settings.MAIL_SERVER] or can_text),
        held_alerts.PHONE: (_phone, given[settings.PHONE]),
    }
    return {name: partial(run, store) for name, (run, on) in wanted.items() if on}


def _alarms(store: Store, life: Life) -> None:
    from appliance.features.warnings.services.alarms import service

    service.run(store, _translate, life)


def _feeds(store: Store, life: Life) -> None:
    from appliance.features.warnings.services.feeds import service

    service.run(store, _translate, life)


def _mail(store: Store, life: Life) -> None:
    from appliance.features.warnings.services import mail

    mail.run(store, _translate, life)


def _phone(store: Store, life: Life) -> None:
    from appliance.features.warnings.services.phone import service

    service.run(store, _translate, life)


def _translate(language: str, message: str) -> str:
    from appliance.web.language import catalogue

    return catalogue(language).gettext(message)
