"""The open figures, read by OWSLib and GDAL as another agency would."""

import csv
import io
import threading

import pytest
from lxml import etree
from owslib.util import ServiceException
from owslib.wms import WebMapService
from PIL import Image
from pyogrio import raw
from werkzeug.serving import make_server

from appliance.features.headquarters.formats.geo.wms import mercator
from tests.support import needs
from tests.support.stand_ins.board import three_refuges
from tests.support.web import bearer

GREEN, CLEAR = (0x0C, 0x4F, 0x45, 255), (255, 255, 255, 0)
BOX = (140.8, 38.1, 141.2, 38.4)


@pytest.fixture
def get(app, store):
    three_refuges(store)
    headers = bearer(store, "agency")
    return lambda path, **query: app.test_client().get(f"/api/v1/{path}", headers=headers, query_string=query)


@pytest.fixture
def address(app, get, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = make_server("127.0.0.1", 0, app)
    threading.Thread(target=server.serve_forever, args=(0.02,)).start()
    yield f"http://127.0.0.1:{server.port}/api/v1/wms"
    server.shutdown()


class Beside(etree.Resolver):
    def resolve(self, url, _, context):
        return self.resolve_filename(str(needs.public_data(f"schemas/wms/{url.rpartition('/')[2]}")), context)


def validate(data, schema):
    path, parser = needs.public_data(f"schemas/wms/{schema}"), etree.XMLParser()
    parser.resolvers.add(Beside())
    validator = etree.DTD(str(path)) if schema.endswith("dtd") else etree.XMLSchema(etree.parse(path, parser))
    validator.assertValid(etree.fromstring(data))


@pytest.mark.parametrize("version", ["1.3.0", "1.1.1"])
def test_owslib_draws_the_layer_and_asks_about_a_refuge(address, store, version):
    token = bearer(store, "desk")["Authorization"].split()[1]
    service = WebMapService(address, version, username="any", password=token)
    assert service["refuges"].boundingBoxWGS84 == pytest.approx((140.89, 38.19, 141.11, 38.31))
    metres = (*mercator(BOX[1], BOX[0]), *mercator(BOX[3], BOX[2]))
    assert metres[:2] == pytest.approx((15673784, 4593562), abs=2)
    for system, box in (("EPSG:4326", BOX), ("EPSG:3857", metres)):
        frame = {"layers": ["refuges"], "srs": system, "bbox": box, "size": (400, 300), "format": "image/png"}
        image = Image.open(service.getmap(**frame, transparent=True))
        assert [image.getpixel(at) for at in ((200, 100), (200, 200))] == [GREEN, CLEAR]
        info = service.getfeatureinfo(**frame, xy=(203, 98), info_format="text/plain").read().decode()
        assert "name = 北小学校\n" in info
        assert "people = 80\n" in info
    with pytest.raises(ServiceException, match="only layer"):
        service.getmap(**frame | {"layers": ["people"]})


@pytest.mark.parametrize(
    ("version", "capabilities", "refusals"),
    [
        ("1.3.0", "capabilities_1_3_0.xsd", "exceptions_1_3_0.xsd"),
        ("1.1.1", "WMS_MS_Capabilities.dtd", "WMS_exception_1_1_1.dtd"),
    ],
)
def test_capabilities_and_refusals_are_valid(get, version, capabilities, refusals):
    validate(get("wms", service="WMS", request="GetCapabilities", version=version).data, capabilities)
    good = {
        "request": "GetMap",
        "layers": "refuges",
        "crs": "CRS:84",
        "srs": "CRS:84",
        "bbox": "140,38,142,39",
    }
    good |= {"width": "9", "height": "9", "format": "image/jpeg", "version": version}
    assert get("wms", **good).mimetype == "image/jpeg"
    wrong = {
        "width": "99999",
        "bbox": "nan,0,1,1",
        "format": "<b>\0",
        "request": "Drop",
        "styles": "x",
        "layers": "",
    }
    for name, value in wrong.items():
        validate(get("wms", **good | {name: value}).data, refusals)


@pytest.mark.parametrize("form", ["gml", "geojson"])
def test_gdal_reads_the_features(get, tmp_path, form):
    for ending in (form, "xsd"):
        (tmp_path / f"refuges.{ending}").write_bytes(get(f"refuges.{ending}").data)
    meta, _, shapes, columns = raw.read(tmp_path / f"refuges.{form}")
    found = {name: list(column) for name, column in zip(meta["fields"], columns, strict=True)}
    assert found["code"] == ["001", "S1", "W1", "X1"]
    assert found["name"][:2] == ["北小学校", "=South <Hall> & Co"]
    assert (found["people"][:2], found["state"]) == ([80, 60], ["well", "silent", "unused", "unused"])
    assert (meta["crs"], tuple(memoryview(shapes[0][5:]).cast("d")), shapes[3]) == (
        "EPSG:4326",
        (141.0, 38.3),
        None,
    )


def test_the_csv_has_hashtags_and_no_formula(get):
    headings, hashtags, *rows = csv.reader(io.StringIO(get("refuges.csv").data.decode("utf-8-sig")))
    assert all(each.startswith("#") for each in hashtags)
    north, south, west, _ = (dict(zip(hashtags, row, strict=True)) for row in rows)
    assert (north["#affected+displaced+ind"], north["#geo+lat"], north["#need+list"]) == (
        "80",
        "38.3",
        "water 300",
    )
    assert (south["#loc+name"][0], west["#affected+displaced+ind"], len(headings)) == ("'", "", len(hashtags))


def test_the_figures_need_a_token_until_the_town_opens_them(app, store):
    client, token = app.test_client(), bearer(store)["Authorization"].split()[1]
    assert client.get("/api/v1/refuges.csv").status_code == 401
    assert client.get("/api/v1/people", auth=("any", token)).status_code == 401
    store.settings.update({"hq.open_data": "yes"})
    assert [client.get(f"/api/v1/{each}").status_code for each in ("refuges.csv", "people")] == [200, 401]


def test_the_capabilities_of_1_3_0_say_where_their_schema_is(get):
    root = etree.fromstring(get("wms", service="WMS", request="GetCapabilities").data)
    assert root.get("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation").split() == [
        "http://www.opengis.net/wms",
        "http://schemas.opengis.net/wms/1.3.0/capabilities_1_3_0.xsd",
    ]
