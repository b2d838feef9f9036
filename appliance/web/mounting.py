"""Where each subject's routes and files go in the site."""

from pathlib import Path

from flask import Blueprint

from appliance.runtime import subjects
from appliance.runtime.hooks import Hook, Part

PUBLIC: Hook[Blueprint] = Hook(Part.PUBLIC_PAGES)
STAFF: Hook[Blueprint] = Hook(Part.PAGES)
API: Hook[Blueprint] = Hook(Part.PAGES)

PREFIXES = {PUBLIC: "", STAFF: "/staff", API: "/api/v1"}


def folders(name: str) -> list[Path]:
    """Those with this name, such as `templates`: the core's, and then each feature's."""
    of_features = (subjects.FEATURES_FOLDER / feature / "pages" / name for feature in subjects.FEATURES)
    return [Path(__file__).with_name(name), *filter(Path.is_dir, of_features)]
