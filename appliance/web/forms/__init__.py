"""Forms that check what is typed with the same readers as files, and keep it when it is wrong."""

from appliance.web.forms.fields import Boxes, Choice, Date, Form, Secret, Text, Tick

__all__ = ["Boxes", "Choice", "Date", "Form", "Secret", "Text", "Tick"]
