"""The headings under which Japanese, Chinese, Indonesian and English lists keep each column."""

import re
import unicodedata

from appliance.formats.tables import heading_key

# Those that someone can be asked to point out.
COLUMNS = ("name", "lat", "lon", "code", "capacity", "address", "phone", "facilities")

_SPELLINGS = {
    "name": "名称|施設名|施設名称|避難所名|避難所名称|避難場所名|避難場所名称|避難施設名|"
    "施設・場所名|避難所|指定避難所名|避難收容處所名稱|名稱|收容所名稱|场所名称|避难场所名称|"
    "shelter|shelter name|site name|facility name|refuge|"
    "Nama|Nama Lokasi|Nama Tempat|Nama Posko|Nama Pengungsian|meisho|meishou|shisetsumei|shisetsu|namae",
    "lat": "latitude|y|緯度|北緯|纬度|Y座標|lintang|ido",
    "lon": "longitude|lng|long|x|経度|東経|經度|经度|X座標|bujur|keido",
    "position": "coordinates|latlon|latlng|lat/long|座標|緯度経度|坐标|koordinat",
    "code": "id|shelter id|refuge code|共通ID|識別子|避難所ID|避難所コード|施設ID|"
    "施設コード|避難所番号|編號|编号|kode",
    "capacity": "想定収容人数|収容人数|収容人員|収容可能人数|収容可能人員|定員|受入人数|受入可能人数|"
    "預計收容人數|收容人數|容納人數|容纳人数|可容纳人数|kapasitas|daya tampung|teiin|"
    "shuyoninzu|shuuyouninzuu",
    "address": "住所|所在地|所在地_連結表記|避難收容處所地址|地址|alamat|jusho|juusho|juusyo|shozaichi",
    "phone": "tel|telephone|telephone number|電話|電話番号|連絡先|管理人電話|电话|telepon|denwa",
    "facilities": "設備|施設設備|設施|设施|fasilitas|setsubi",
    "safe:flood": "flood|flood_L1|洪水",
    "safe:landslide": "landslide|sedimentDisaster|崖崩れ、土石流及び地滑り|土砂災害",
    "safe:storm_surge": "storm surge|高潮",
    "safe:earthquake": "earthquake|地震",
    "safe:tsunami": "tsunami|tunami|津波",
    "safe:fire": "fire|大規模な火事|大規模火災",
    "safe:inland_flood": "inland flood|inundation|内水氾濫",
    "safe:volcano": "volcano|火山現象",
}
# A tick under one of these makes its heading a facility.
_FACILITIES = (
    "toilets|wheelchair|generator|kitchen|shower|pets|AED|Wi-Fi|トイレ|多目的トイレ|車椅子|スロープ|"
    "バリアフリー|エレベーター|発電機|非常用電源|調理室|シャワー|ペット|ペット可|冷暖房|備蓄倉庫|"
    "無障礙設施|dapur umum|genset|MCK"
)
_KNOWN = {
    heading_key(spelling): column
    for column, spellings in _SPELLINGS.items()
    for spelling in (column, *spellings.split("|"))
} | {heading_key(spelling): f"has:{spelling}" for spelling in _FACILITIES.split("|")}
_HINT = re.compile(r"\(.*?\)", re.DOTALL)


def recognise(heading: str) -> str | None:
    plain = unicodedata.normalize("NFKC", heading).removeprefix("災害種別")
    return _KNOWN.get(heading_key(plain)) or _KNOWN.get(heading_key(_HINT.sub("", plain)))
