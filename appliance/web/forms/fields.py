"""The kinds of field. Each has a `value` once it is valid, and a `kind` by which `forms.html` draws it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import wtforms
from flask import request
from werkzeug.exceptions import TooManyRequests

from appliance.domain.problems import N_, Problem
from appliance.formats.text import read_text
from appliance.web.language import _, worded

_MISSING = N_("This is needed.")


class Asked(wtforms.Field):
    kind = ""

    def __init__(
        self,
        question: str,
        read: Callable[[Any], Any] = read_text,
        *,
        required: bool = False,
        hint: str = "",
        options: Mapping[str, str] | None = None,
        marked: bool = True,
        attributes: Mapping[str, object] | None = None,
        **binding: Any,
    ) -> None:
        """`question`, `hint` and `options` are translated when drawn. `marked` says so if it is optional."""
        super().__init__(question, **binding)
        self.question, self.hint, self.required, self.read = question, hint, required, read
        self.options, self.attributes = options or {}, attributes or {}
        self.optional = marked and not required
        self.value: Any = None

    def process_data(self, value: Any) -> None:
        self.data = "" if value is None else str(value)

    def process_formdata(self, valuelist: list[str]) -> None:
        self.data = valuelist[0] if valuelist else ""

    def typed(self) -> Any:
        return self.data

    def pre_validate(self, form: wtforms.form.BaseForm) -> None:
        try:
            if self.required and not str(self.typed() or "").strip():
                raise Problem(_MISSING)
            self.value = self.read(self.typed())
        except Problem as problem:
            raise wtforms.validators.StopValidation(worded(problem)) from None


class Text(Asked):
    kind = "text"


class Secret(Asked):
    kind = "password"


class Choice(Asked):
    """Radio buttons, or with very many options a list."""

    kind = "choice"

    def typed(self) -> Any:
        return self.data if self.data in self.options else ""


class Tick(Asked):
    kind = "tick"

    def pre_validate(self, form: wtforms.form.BaseForm) -> None:
        self.value = bool(self.data)


class Boxes(Asked):
    """Check boxes. Values that are not among the options go in a box for text, under the same name."""

    kind = "boxes"

    def process_data(self, value: Any) -> None:
        self.data = list(value or ())

    def process_formdata(self, valuelist: list[str]) -> None:
        self.data = [item for item in valuelist if item]

    @property
    def others(self) -> str:
        return "; ".join(item for item in self.data if item not in self.options)


class Date(Asked):
    """Year, month and day in three boxes of one name. The year may be an era's."""

    kind = "date"

    def process_data(self, value: Any) -> None:
        self.process_formdata(value.split("-") if value else [])

    def process_formdata(self, valuelist: list[str]) -> None:
        self.data = [*valuelist, "", "", ""][:3]

    def typed(self) -> Any:
        return "-".join(part.strip() for part in self.data if part.strip())


class Form(wtforms.Form):
    @classmethod
    def shown(cls, values: Mapping[str, Any] | None = None) -> Self:
        """With what was sent, or else with these values."""
        return cls(request.form) if request.method == "POST" else cls(data=values)

    def accepted(self) -> bool:
        return request.method == "POST" and self.validate()

    def values(self) -> dict[str, Any]:
        return {name: field.value for name, field in self._fields.items() if isinstance(field, Asked)}

    def refuse(self, name: str | None, message: str) -> None:
        if name is None:
            self.form_errors.append(message)
        else:
            self[name].errors = [*self[name].errors, message]

    @contextmanager
    def catching(self, name: str | None = None) -> Iterator[None]:
        """Show a refusal on the form, at this field or on top, so that what was typed is not lost."""
        try:
            yield
        except Problem as problem:
            self.refuse(name, worded(problem))
        except TooManyRequests as error:
            self.refuse(
                name,
                _("Too many tries. Wait %(seconds)s seconds, then try again.", seconds=error.retry_after),
            )
