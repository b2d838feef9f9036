"""The readiness check."""

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.features.drills.pages.drills import drill_page
from appliance.features.drills.store import readiness
from appliance.store.box.checks import NOT_READY
from appliance.web.access import allow
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import DRILLS, Item

blueprint = AlwaysReal("readiness", __name__)

MENU = [Item(N_("Readiness check"), "readiness.check", DRILLS, 20)]


@blueprint.get("/readiness")
@allow(EVERYONE)
def check() -> str:
    checks = readiness.check(the_store())
    failed = sum(each.state == NOT_READY for each in checks)
    return drill_page("readiness", checks=checks, names=readiness.NAMES, failed=failed)
