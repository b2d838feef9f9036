"""How lists in Japanese, Indonesian and English spell each value."""

import re
import unicodedata

from appliance.domain import fields

_YES = "y|true|1|はい|あり|有|有り|○|〇|◯|ya|ada"
_NO = "n|false|0|いいえ|なし|無|無し|×|tidak|tidak ada"
_NONE = f"no|nothing|特になし|{_NO}"
_YES_NO = {"yes": _YES, "no": _NO}
_HELP = {
    "independent": "自立|できる|mandiri",
    "some_help": "一部介助|sebagian dibantu|perlu sedikit bantuan",
    "full_help": "全介助|dibantu penuh|perlu bantuan penuh",
}
_COLOURS = {
    "orange": "1|オレンジ|橙|oranye|jingga",
    "pink": "2|ピンク|桃|merah muda",
    "purple": "3|紫|むらさき|ungu",
    "blue": "4|青|あお|biru",
}
_ALSO = {
    "sex": {
        # 1 and 2 as in ISO 5218 and JIS X 0303, which town registers follow.
        "male": "m|man|1|男|男性|おとこ|l|lk|laki-laki|laki|pria",
        "female": "f|woman|2|女|女性|おんな|p|pr|perempuan|wanita",
        "other": "x|その他|lainnya",
        "": "unknown|0|9|不明|未回答|回答しない|tidak diketahui",
    },
    "stay": {
        "refuge": "shelter|避難所|避難所内|屋内|pengungsian|posko",
        "car": "車|車中|車中泊|mobil",
        "tent": "テント|テント泊|tenda",
        "home": "自宅|在宅|在宅避難|rumah",
    },
    "home_damage": {
        "none": f"被害なし|tidak rusak|{_NONE}",
        "no_utilities": "断水|停電|ライフライン停止",
        "damaged": "一部損壊|半壊|浸水|rusak|rusak ringan|rusak sedang",
        "destroyed": "全壊|流失|rusak berat|hancur",
        "unknown": "不明|わからない|tidak tahu",
    },
    "disclosure": {
        "yes": f"可|公開|同意|同意する|希望する|setuju|{_YES}",
        "no": f"不可|否|非公開|同意しない|希望しない|tidak setuju|{_NO}",
        "protected": "保護|要保護|秘匿|dilindungi",
    },
    "transport": {"waiting": "搬送待ち|menunggu", "gone": "搬送済|搬送済み|sudah berangkat"},
    "presence": {
        "inside": "in|在所|入所|入所中|di dalam|hadir",
        "outside": "out|外出|外出中|di luar",
        "left": "退所|退所済|sudah pergi|pulang",
        "expected": "未到着|未着|事前登録|belum tiba",
    },
    "pregnancy": {"no": _NO, "early": "初期|中期|hamil muda", "late": "臨月|9か月以降|hamil tua"},
    "treatment": {"none": f"不要|{_NONE}", "within_3_days": "3日以内|dalam 3 hari", "later": "4日以降|nanti"},
    "symptoms": {
        "none": _NONE,
        "fever": "発熱|熱|demam",
        "headache": "頭痛|sakit kepala",
        "abdominal_pain": "diarrhoea|diarrhea|腹痛|下痢|sakit perut|diare",
        "nausea": "vomiting|吐き気|嘔吐|mual|muntah",
        "dizziness": "めまい|pusing",
        "cough": "咳|せき|batuk",
        "runny_nose": "鼻水|pilek",
    },
    "allergens": {
        "": f"none|{_NONE}",
        "egg": "eggs|卵|たまご|玉子|鶏卵|telur",
        "milk": "dairy|乳|牛乳|乳製品|乳成分|susu",
        "wheat": "小麦|こむぎ|gandum|terigu",
        "buckwheat": "soba|そば|蕎麦",
        "peanut": "peanuts|落花生|ピーナッツ|ピーナツ|kacang tanah",
        "shrimp": "prawn|えび|海老|udang",
        "crab": "かに|蟹|kepiting",
        "walnut": "walnuts|くるみ|胡桃",
        "cashew": "cashews|カシューナッツ|kacang mete|kacang mede|mete",
    },
    "care": {
        "": f"none|{_NONE}",
        "wheelchair": "車いす|車椅子|kursi roda",
        "visual": "視覚障害|視覚障がい|tunanetra",
        "hearing": "聴覚障害|聴覚障がい|tunarungu",
        "intellectual": "知的障害|知的障がい|tunagrahita",
        "nursing_care": "要介護|介護",
        "chronic_illness": "持病|慢性疾患|penyakit kronis",
        "powered_device": "医療機器|電源が必要な医療機器",
        "breastfeeding": "授乳|授乳中|menyusui",
    },
    "diet": {
        "": f"none|{_NONE}",
        "halal": "ハラール|ハラル",
        "vegetarian": "ベジタリアン|菜食",
        "soft": "やわらかい食事|軟食|おかゆ|makanan lunak",
        "low_salt": "減塩|rendah garam",
        "formula": "粉ミルク|susu formula",
    },
    "supplies": {
        "": f"none|{_NONE}",
        "water": "水|飲料水|air",
        "food": "食料|食べ物|makanan",
        "medicine": "薬|obat",
        "blankets": "毛布|selimut",
        "battery": "電池|バッテリー|baterai",
    },
    "skills": {
        "": f"none|{_NONE}",
        "doctor": "医師|dokter",
        "nurse": "看護師|perawat",
        "carer": "介護|介護士|介護福祉士|pengasuh",
        "interpreter": "通訳|penerjemah",
        "childcare": "保育|保育士",
        "cooking": "調理|料理|memasak",
        "driving": "運転|mengemudi",
        "repairs": "修理|大工|tukang",
    },
    **dict.fromkeys(("emergency", "infant"), _YES_NO),
    **dict.fromkeys(("walking", "meals", "toilet"), _HELP),
    **dict.fromkeys(("first_look", "decision", "self_report"), _COLOURS),
}
_HIRAGANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}


def _key(text: str) -> str:
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", text).casefold().translate(_HIRAGANA))


_VALUES = {
    column: {"": ""}
    | {_key(spelling): value for value, also in _ALSO[column].items() for spelling in also.split("|")}
    | {_key(value): value for value in known}
    | {value: value for value in known}
    for column, known in {**fields.CHOICES, **fields.LISTS}.items()
}


def value_of(column: str, text: str) -> str | None:
    """The value that `text` spells: empty for "none" or "unknown", and None if it is not known."""
    known = _VALUES[column]
    return known[text] if text in known else known.get(_key(text))
