"""The words for the ration table's groups of people, and for the presets' notes."""

from appliance.domain.problems import N_
from appliance.web.staff.words import HEAD_COUNT_GROUPS

GROUPS = {
    **HEAD_COUNT_GROUPS,
    "refuge": N_("The whole refuge"),
    "allergic": N_("People with food allergies"),
    "halal": N_("People who eat halal"),
    "vegetarian": N_("Vegetarians"),
    "soft": N_("People who need soft food"),
    "low_salt": N_("People who need little salt"),
    "formula": N_("Babies on formula"),
    "pets": N_("Households with pets"),
    "powered_device": N_("People with powered medical devices"),
}

# The presets' notes, which are translated where they are shown.
NOTES = (
    N_("girls 6-12 get 0.2 and boys 0.4 as published; probably a misprint"),
    N_("published for the whole refuge; 7 litres only makes sense for each person"),
    N_("no period is published"),
    N_("as published"),
    N_("with drinking water this makes 15 litres a day"),
    N_("three meals make 2100 kcal"),
    N_("1 for 50 at first; change it to 0.05 for 1 for 20"),
    N_("a starting figure and not a published one"),
)
