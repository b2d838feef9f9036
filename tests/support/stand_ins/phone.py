"""Phones for the emulated box. Each is a network namespace inside it, with a virtual radio or a cable."""

import http.client
import json
import ssl

from flask import Flask, Request, Response

from tests.support.stand_ins.emulator import slowly
from tests.support.web import Visitor

BOX = "10.99.0.1"
_LEASED = r"""#!/bin/sh
[ $1 = bound ] || exit 0
ip address replace $ip/$mask dev $interface
ip route replace default via $router
echo nameserver $dns >/etc/resolv.conf
"""


def fetch(port, path, host=BOX, secure=False, method="GET", body=None, headers=()):
    """None if nothing answers. Like staff after comparing it, this accepts the box's own certificate."""
    if secure:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=120, context=context)
    else:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request(method, path, body, {**dict(headers), "Host": host})
        answer = connection.getresponse()
        return Response(answer.read(), answer.status, answer.getheaders())
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()


def browser(ports, scheme):
    """A `Visitor` whose requests go to these ports."""

    @Request.application
    def forward(request):
        port, path = ports[443 if request.is_secure else 80], request.full_path.rstrip("?")
        return fetch(
            port,
            path,
            request.host,
            request.is_secure,
            request.method,
            request.get_data(),
            request.headers,
        )

    app = Flask(__name__)
    app.config.update(SERVER_NAME=BOX, PREFERRED_URL_SCHEME=scheme)
    app.wsgi_app = forward
    return Visitor(app)


def add_person(pi, token, name):
    """True once the box has acknowledged them."""
    headers, row = token | {"Content-Type": "application/json"}, json.dumps({"name": name})
    answer = fetch(pi.uplink[443], "/api/v1/people", secure=True, method="POST", body=row, headers=headers)
    return answer is not None and answer.status_code == 201


def roster(pi):
    return sorted(
        row["name"] for row in json.loads(pi.sh("refuge export --format json 2>/dev/null"))["people"]
    )


class Phone:
    def __init__(self, pi, name):
        self._pi, self.name = pi, name
        pi.sh(f"""
            ip netns add {name}; touch /run/{name}.dns
            ip netns exec {name} sysctl -q net.ipv6.conf.default.disable_ipv6=1
            cat >/tmp/leased <<'END'\n{_LEASED}END
            chmod +x /tmp/leased
        """)

    def attempt(self, script):
        self._pi.sh(f"cat >/run/{self.name}.sh <<'END'\n{script}\nEND")
        own = f"mount --bind /run/{self.name}.dns /etc/resolv.conf; sh -e /run/{self.name}.sh"
        return self._pi.attempt(f"ip netns exec {self.name} sh -ec '{own}'")

    def take_cable(self, last_digit):
        """One of the emulator's spare Ethernet cards. Gives its name."""
        path = self._pi.sh(f"grep -l 52:54:00:00:00:0{last_digit} /sys/class/net/*/address")
        device = path.split("/")[-2]
        self._pi.sh(f"ip link set {device} netns {self.name}; ip -n {self.name} link set {device} up")
        return device

    def join(self, radio, network):
        self._pi.sh(f"""
            systemctl stop refuge-wifi@{radio}; ip link set {radio} nomaster down
            iw dev {radio} set type managed
            iw phy $(cat /sys/class/net/{radio}/phy80211/name) set netns name {self.name}
        """)
        joining = f"ip link set {radio} up; iw dev {radio} connect -w '{network}' || :; iw dev {radio} link"
        slowly(lambda: "Connected to" in self.attempt(joining)[1], 300)
        assert self.lease(radio)

    def lease(self, device):
        if self.attempt(f"busybox udhcpc -fnq -t 5 -i {device} -s /tmp/leased")[0]:
            return None
        self.address = self.attempt(f"ip -4 -br address show {device}")[1].split()[2].partition("/")[0]
        return self.address

    def reaches(self, address):
        return self.attempt(f"busybox ping -c 3 -W 5 {address}")[0] == 0

    def hand_to_the_test(self):
        """What the test sends to `pi.phone` then goes over the air. Port 81 leads to some other name."""
        device = self.take_cable(1)
        relays = ((80, BOX, 80), (443, BOX, 443), (81, "example.invalid", 80))
        lines = [f"ip address add 10.0.3.15/24 dev {device}"] + [
            f"setsid busybox nc -ll -p {port} -e busybox nc {to} {far} >/dev/null 2>&1 &"
            for port, to, far in relays
        ]
        assert self.attempt("\n".join(lines))[0] == 0
