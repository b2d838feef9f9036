"""A client that uses pages as a person would, and checks every page that it loads."""

import http.client
from contextlib import closing
from urllib.parse import urljoin

from bs4 import BeautifulSoup
from flask import Flask
from werkzeug import Request, Response
from werkzeug.datastructures import MultiDict

from appliance.domain.roles import Role
from appliance.store.box import accounts
from appliance.web import access


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.url = response.request.full_path.rstrip("?")
        is_html = response.mimetype == "text/html"
        self.soup = BeautifulSoup(response.text if is_html else "", "html.parser")
        self.text = " ".join(self.soup.get_text(" ").split())
        assert self.status != 500
        if is_html:
            self._check()

    def _check(self):
        assert len(self.soup("h1")) == 1
        assert "%(" not in self.text
        ids = [tag["id"] for tag in self.soup(id=True)]
        assert len(ids) == len(set(ids))
        for control in self.soup.select("input:not([type=hidden]), select, textarea"):
            assert control.find_parent("label") or self.soup.find("label", {"for": control.get("id", "?")}), (
                control
            )

    @property
    def title(self):
        return self.soup.h1.get_text(" ", strip=True)

    @property
    def errors(self):
        return " ".join(tag.get_text(" ", strip=True) for tag in self.soup.select(".errors:not([hidden])"))

    def follow(self, text):
        return self.visitor.get(urljoin(self.url, self._find("a", text)["href"]))

    def press(self, text, /, **typed):
        """Send the form that has this button, with what it holds and what is typed into it."""
        button = self._find("button", text)
        form = button.find_parent("form")
        data = self.values(form)
        if button.get("name"):
            data[button["name"]] = button["value"]
        for name, value in typed.items():
            assert form.find(attrs={"name": name}), f"the form has no field {name}"
            data.setlist(name, value if isinstance(value, list) else [value])
        url = urljoin(self.url, form.get("action", ""))
        if form.get("method") == "post":
            return self.visitor.post(url, data)
        return self.visitor.get(url.partition("?")[0], query_string=data)

    def values(self, form=None):
        data = MultiDict()
        for control in (form or self.soup).select("input[name], textarea[name], select[name]"):
            if control.name == "select":
                data.add(control["name"], (control.find(selected=True) or control.option).get("value", ""))
            elif control.name == "textarea":
                data.add(control["name"], control.get_text())
            elif control.get("type") not in ("radio", "checkbox", "file") or control.has_attr("checked"):
                data.add(control["name"], control.get("value", ""))
        return data

    def _find(self, name, text):
        labelled = [(" ".join(tag.get_text(" ").split()), tag) for tag in self.soup(name)]
        found = [tag for label, tag in labelled if label == text] or [
            tag for label, tag in labelled if text in label
        ]
        assert found, f"no {name} “{text}” in: {self.text}"
        return found[0]


class Visitor:
    def __init__(self, app, cookies=True, address="10.0.0.2"):
        self.client = app.test_client(use_cookies=cookies)
        self.client.environ_base["REMOTE_ADDR"] = address

    def get(self, url, **options):
        return Page(self, self.client.get(url, follow_redirects=True, **options))

    def post(self, url, data=None, **options):
        return Page(self, self.client.post(url, data=data, follow_redirects=True, **options))


def sign_in(app, store, role):
    visitor = Visitor(app)
    who = accounts.create(store, f"a {role}", Role(role), None)
    login = accounts.issue(store, accounts.LOGIN, who)
    visitor.client.set_cookie(access.COOKIE, login, domain=app.config["SERVER_NAME"] or "localhost")
    if "site" in app.extensions:
        # With no page, since some tests sign in hundreds of times.
        with app.test_request_context(headers={"Cookie": f"{access.COOKIE}={login}"}):
            visitor.csrf = access.csrf_token()
    else:
        visitor.csrf = visitor.get("/staff/more").soup.select_one("[name=csrf]")["value"]
    return visitor


def bearer(store, role="manager"):
    token = accounts.issue(store, accounts.TOKEN, accounts.Staff(f"{role} token", Role(role)))
    return {"Authorization": f"Bearer {token}"}


def register(phone, name="Hana Mori", start="/", age="34", stay="refuge", disclosure="yes", **person):
    """A healthy person alone, up to the page with their return code."""
    health = phone.get(start).follow("Start").press("Continue", name=name, age=age, **person)
    return health.press("None of these").press("Continue", stay=stay, disclosure=disclosure).press("Send")


def code_on(page):
    return page.soup.select_one(".code").get_text()


def through_http(port):
    """An app that hands each request to a real server on this machine, so that a `Visitor` can use it."""

    @Request.application
    def forward(request):
        with closing(http.client.HTTPConnection("127.0.0.1", port, 60)) as connection:
            connection.request(request.method, request.full_path, request.get_data(), dict(request.headers))
            answer = connection.getresponse()
            return Response(answer.read(), answer.status, answer.getheaders())

    (app := Flask(__name__)).wsgi_app = forward
    return app
