"""The words of the drills' pages."""

from appliance.domain.problems import N_
from appliance.features.drills.rules import rundown
from appliance.store.box import checks
from appliance.store.engine import current
from appliance.web import language

VARIANTS = {
    "A1": N_("A1: medium damage, and warnings work"),
    "A2": N_("A2: medium damage, and warnings are late or lost"),
    "B1": N_("B1: severe damage, and warnings work"),
    "B2": N_("B2: severe damage, and warnings are late or lost"),
}
GROUPS = {
    "command": N_("Command"),
    "rescue": N_("Search and rescue"),
    "health": N_("Medical services"),
    "social": N_("Social services"),
    "rehabilitation": N_("Rehabilitation"),
}
TARGETS = {
    "decision": N_("Minutes from warning to decision"),
    "siren": N_("Minutes from decision to siren"),
    "in_time": N_("Percent who arrive within the golden time"),
    "register": N_("Median minutes to register"),
    "orange": N_("Most minutes to find an orange person"),
    "report": N_("Minutes until the first report at headquarters"),
}
MOMENTS = {
    "warning": N_("First warning"),
    "decision": N_("Decision made"),
    "siren": N_("Siren"),
    "report": N_("First report"),
}
CAUSES = {
    current.WARNED: N_("A real warning stopped the drill."),
    current.MADE_REAL: N_("The drill became a real operation."),
    current.LOST: N_("The drill's records can no longer be read."),
}
OBSERVED = {
    "warning": N_("The warning reached those who had to decide"),
    "decision": N_("The decision was quick and clear"),
    "evacuation": N_("People knew the way, and left at once"),
    "aid": N_("Those who needed help got it"),
    "rescue": N_("Search and rescue was quick and safe"),
    "teamwork": N_("The duty groups worked together"),
}
STAGES = {
    "preparation": N_("Preparation"),
    "scenario": N_("Scenario"),
    "planning": N_("Planning"),
    "rehearsal": N_("Rehearsal"),
    "day": N_("The day itself"),
    "documentation": N_("Documentation"),
    "evaluation": N_("Evaluation"),
}
USUAL_TASKS = (
    ("preparation", N_("Form the committee, and name the leader of each duty group")),
    ("preparation", N_("Make the rapid risk assessment")),
    ("scenario", N_("Choose the scenario, and write the run-down")),
    ("planning", N_("Walk the routes, and mark the assembly points")),
    ("planning", N_("Set the targets, and appoint observers")),
    ("planning", N_("Tell residents, police and hospitals the date")),
    ("rehearsal", N_("Hold a table-top drill, then a rehearsal")),
    ("day", N_("Do the readiness check, and hold the drill")),
    ("documentation", N_("Collect the questionnaires, and print the report")),
    ("evaluation", N_("Agree on actions, each with an owner and a date")),
)
HAZARDS = {
    "earthquake": N_("Earthquake"),
    "tsunami": N_("Tsunami"),
    "landslide": N_("Landslide"),
    "industrial": N_("Industrial accident"),
}
FACTORS = {
    "": N_("How likely and how strong it is"),
    "exposed": N_("How much is exposed"),
    "buildings": N_("Vital buildings"),
    "roads": N_("Roads and bridges"),
    "water": N_("Water supply"),
    "electricity": N_("Electricity"),
    "telecoms": N_("Telecommunications"),
    "density": N_("Population density"),
    "economy": N_("Economy"),
}
CAPACITIES = {
    "warning": N_("Warning system"),
    "government": N_("Government"),
    "community": N_("Community"),
    "stakeholders": N_("Stakeholders"),
    "knowledge": N_("Local knowledge"),
    "media": N_("Media"),
}
LAYERS = {
    "inundation": N_("Inundation areas"),
    "routes": N_("Evacuation routes"),
    "assembly": N_("Assembly points"),
}
STATES = {
    checks.READY: N_("Ready"),
    checks.NOT_READY: N_("Not ready"),
    checks.NOT_FITTED: N_("Not fitted"),
}


def said(words: rundown.Words) -> str:
    return rundown.in_language(words, language.current())


def clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"


def figure(number: float | None) -> str:
    return "–" if number is None else f"{round(number, 1):g}"
