"""Names reduced to what stays the same however they were typed."""

import re
import unicodedata

# Old and variant forms common in Japanese names, each followed by its everyday form.
_VARIANTS = (
    "髙高 﨑崎 嵜崎 碕崎 𠮷吉 邊辺 邉辺 齋斉 齊斉 斎斉 澤沢 濱浜 濵浜 廣広 國国 嶋島 嶌島 櫻桜 "
    "瀨瀬 德徳 惠恵 榮栄 眞真 龍竜 瀧滝 藏蔵 壽寿 實実 條条 黑黒 冨富 槇槙 栁柳 桒桑 舘館 淺浅 "
    "關関 龜亀 禮礼 學学 會会 圓円 增増 橫横 靜静 豐豊 萬万 與与 彌弥 來来 兒児 莊荘 曾曽 "
    "峯峰 渕淵 渊淵 薗園 埜野 鹽塩 鐵鉄 澁渋 戶戸 內内 靑青 淸清 緖緒 賴頼 驒騨 藪薮 籔薮 檜桧 "
    "將将 滿満 爲為 樂楽 稻稲 穗穂 寬寛 嚴厳 巖巌 顯顕 亞亜 衞衛 應応 奧奥 溫温 勳勲 縣県 "
    "晉晋 盡尽 聰聡 傳伝 當当 圀国 步歩 每毎 凜凛 遙遥 絲糸 繪絵 假仮 氣気 經経 參参 團団"
)
_SMALL_KANA = "ぁあ ぃい ぅう ぇえ ぉお っつ ゃや ゅゆ ょよ ゎわ ゕか ゖけ ゐい ゑえ ぢじ づず"
_STROKED = "đd øo łl ıi"
_SAME = {ord(pair[0]): pair[1] for pair in f"{_VARIANTS} {_SMALL_KANA} {_STROKED}".split()}
_KATAKANA = {code: _SAME.get(code - 0x60, chr(code - 0x60)) for code in range(ord("ァ"), ord("ヶ") + 1)}
_FOLD = _SAME | _KATAKANA

# Latin accents, variation selectors, and marks that some put in a name and others leave out.
_IGNORED = re.compile("[\u0300-\u036f\ufe00-\ufe0f\U000e0100-\U000e01ef\u200b-\u200d'’`ー-]")
_BREAK = re.compile(r"[\s\x00-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f・、。‐-―−]+")


def words(text: str) -> list[str]:
    """The words of a name, without case, width, accents, kana type or old kanji forms."""
    plain = _IGNORED.sub("", unicodedata.normalize("NFKD", text).casefold())
    if not plain.isascii():
        plain = unicodedata.normalize("NFC", plain).translate(_FOLD)
    return [word for word in _BREAK.split(plain) if word]


def key(name: str) -> str:
    """Equal for two spellings of one name, with or without spaces, family name first or last."""
    joined = "".join(words(name))
    return min((joined[cut:] + joined[:cut] for cut in range(len(joined))), default="")


def same(one: str, other: str) -> bool:
    """Whether two names have the same words, or differ only in where the family name stands."""
    ours, theirs = words(one), words(other)
    return bool(ours and theirs) and (sorted(ours) == sorted(theirs) or key(one) == key(other))


def searchable(*names: str) -> str:
    """Text in which any word of these names is found. Doubling makes 太郎山田 a part of 山田太郎."""
    return " ".join("".join(words(name)) * 2 for name in names if name)


def digits(text: str) -> str:
    return re.sub(r"[^0-9]", "", unicodedata.normalize("NFKC", text))
