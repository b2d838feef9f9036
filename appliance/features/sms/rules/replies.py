"""What the gateway says by text. No browser asks for these, so they carry their own translations.

The translations are model-made. Each text fits one part in English and Indonesian.
"""

import re
import unicodedata

# Begins every text that a box sends by itself, so that two boxes never answer each other.
MARK = "RE: "
THANKS, NEWS, UNKNOWN_CODE, UNREGISTERED, WRONG_FORMAT, DUTY = (
    *("count", "news", "unknown_code", "unregistered", "wrong_format", "duty"),
)
_FULL = "#10#12#40#42#8#7#9#11#6#3#2#3#1#35"
_WORDS = {
    "en": {
        THANKS: "Thank you. {code}: {total} people. If that is wrong, send it again.",
        NEWS: "Thank you. Staff will read your message. It was not taken as a head count.",
        UNKNOWN_CODE: "The shelter code {code} is not known. Check it and send again.",
        UNREGISTERED: "This number is not registered. Ask headquarters to register it.",
        WRONG_FORMAT: "Wrong format. Send code#total, like {code}#148, or 14 numbers, like {code}" + _FULL,
        DUTY: "A head count waits for approval. {code}: {total} people.",
    },
    "id": {
        THANKS: "Terima kasih. {code}: {total} orang. Jika salah, kirim ulang.",
        NEWS: "Terima kasih. Pesan Anda akan dibaca petugas. Ini tidak dicatat sebagai jumlah orang.",
        UNKNOWN_CODE: "Kode posko {code} tidak dikenal. Periksa lalu kirim ulang.",
        UNREGISTERED: "Nomor ini belum terdaftar. Minta posko pusat mendaftarkannya.",
        WRONG_FORMAT: "Format salah. Kirim kode#jumlah, contoh {code}#148, atau 14 angka: {code}" + _FULL,
        DUTY: "Ada laporan menunggu persetujuan. {code}: {total} orang.",
    },
    "ja": {
        THANKS: "ありがとうございます。{code}: {total}人。違う場合は送り直してください。",
        NEWS: "ありがとうございます。職員が確認します。人数報告としては扱っていません。",
        UNKNOWN_CODE: "避難所コード {code} は登録されていません。確認して送り直してください。",
        UNREGISTERED: "この番号は登録されていません。本部に登録を依頼してください。",
        WRONG_FORMAT: "形式が違います。コード#合計（例 {code}#148）か、14個の数字（例 {code}" + _FULL + "）",
        DUTY: "承認待ちの人数報告があります。{code}: {total}人。",
    },
}
_POLITE = (
    "ok|okay|oke|yes|ya|siap|baik|thanks|thankyou|thx|terimakasih|makasih|samasama|"
    "はい|了解|了解です|了解しました|承知しました|ありがとう|ありがとうございます"
)
_MACHINE = re.compile(r"\W*(re ?:|auto.?(reply|response|matic reply)|balasan otomatis|自動(返信|応答))")


def worded(reply: str, language: str, code: str = "", total: int = 0) -> str:
    return MARK + _WORDS.get(language.partition("-")[0], _WORDS["en"])[reply].format(code=code, total=total)


def is_reply(text: str) -> bool:
    """Whether a text needs no answer: another box's reply, an automatic one, or a bare "OK, thanks"."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    letters = re.sub(r"[\W_]", "", plain)
    polite = len(letters) <= 30 and re.fullmatch(f"({_POLITE})*", letters)
    return bool(polite or _MACHINE.match(plain))
