"""A stand-in for an Ushahidi deployment, written from the ushahidi/platform repository.

Routes and fields are from docs/api/auth.apib, docs/api/v5/{posts,surveys}.apib and
docs/tech-stack/api-documentation.md. Where those are silent it follows src/Ushahidi/Modules/V5: PostRequest
and MediaRequest for what is refused, and AbstractPostCommandHandler for the shape of a field's value.
"""

from flask import Flask, abort, request

CLIENT = {"client_id": "ushahidiui", "client_secret": "a fictional secret"}
ACCOUNT = {"username": "town@example.org", "password": "a fictional password"}
TAGS = {"1. Emergency": 11, "Vital Lines": 12, "Infrastructure Damage": 15, "Natural Hazards": 16}
FIELDS = {"title": "text", "description": "text", "point": "location", "tags": "tags", "media": "upload"}


class Deployment:
    def __init__(self):
        self.posts, self.media, self.made = {}, {}, 0
        self.loses_next_answer = self.needs_location = False
        self.app = app = Flask(__name__)
        app.before_request(self._authorise)
        app.post("/oauth/token")(self._token)
        app.get("/api/v5/surveys/<int:number>")(self._survey)
        app.post("/api/v5/media")(self._upload)
        app.get("/api/v5/posts")(self._search)
        app.post("/api/v5/posts")(self._create)
        app.delete("/api/v5/posts/<int:number>")(self._delete)

    def _authorise(self):
        if request.path != "/oauth/token" and request.headers.get("Authorization") != "Bearer valid":
            abort(401)

    def _token(self):
        needed = {"password": CLIENT | ACCOUNT, "client_credentials": CLIENT}[request.json["grant_type"]]
        if not needed.items() <= request.json.items() or not request.json["scope"]:
            return {"error": "invalid_client"}, 401
        return {"access_token": "valid", "token_type": "Bearer", "expires_in": 300}

    def _survey(self, number):
        fields = [
            {"id": n, "key": f"key-{n}", "label": kind, "type": kind, "input": shown, "form_stage_id": 3}
            | {"required": kind in ("title", "description") or (kind == "point" and self.needs_location)}
            | {"options": [{"id": at, "tag": tag} for tag, at in TAGS.items()] if kind == "tags" else None}
            for n, (kind, shown) in enumerate(FIELDS.items(), 1)
        ]
        task = {"id": 3, "form_id": 1, "label": "Post", "type": "post", "fields": fields}
        return {"result": {"id": 1, "name": "Basic Post", "tasks": [task]}} if number == 1 else abort(404)

    def _upload(self):
        self.media[len(self.media) + 1] = request.files["file"].read()
        return {"result": {"id": len(self.media)}}

    def _search(self):
        found = (each for each in self.posts.values() if request.args["q"] in each["title"] + each["content"])
        return {"results": list(found)}

    def _create(self):
        post, values = request.json, {}
        wrong = post["form_id"] != 1 or post["type"] != "report" or not 0 < len(post["title"]) <= 150
        for task in post["post_content"]:
            for field in task["fields"]:
                kind, value = field["type"], field.get("value", {}).get("value")
                wrong |= task["form_id"] != post["form_id"] or "id" not in field
                wrong |= field["required"] and value is None and kind not in ("title", "description")
                wrong |= kind == "tags" and not isinstance(value, list)
                wrong |= kind == "media" and not isinstance(value, list | None)
                values[kind] = value
        if wrong:
            return {"errors": {"status": 422, "message": "Validation Error"}}, 422
        self.made += 1
        self.posts[self.made] = post | values | {"id": self.made, "title": post["title"]}
        if self.loses_next_answer:
            self.loses_next_answer = False
            abort(504)
        return {"result": self.posts[self.made]}, 201

    def _delete(self, number):
        return {"result": {"deleted": (self.posts.pop(number, None) or abort(404))["id"]}}
