"""The headings under which Japanese, Indonesian and English lists keep each column."""

import re
import unicodedata
from functools import lru_cache

from appliance.formats.roster.columns import COLUMNS
from appliance.formats.tables import heading_key

# Joined, in this order, into the column that each belongs to.
PARTS = {
    "name": ("family_name", "first_name", "middle_name", "given_name", "last_name"),
    "reading": ("family_reading", "given_reading"),
    "address": ("address_1", "address_2"),
}

_ALSO = {
    "household": "household id|family id|世帯|世帯番号|世帯ID|世帯コード|世帯No|"
    "No KK|Nomor KK|KK|Kartu Keluarga",
    "name": "full name|氏名|名前|お名前|姓名|避難者氏名|避難者名|氏名漢字|漢字氏名|Nama|Nama Lengkap",
    "reading": "kana|furigana|フリガナ|ふりがな|よみがな|ヨミガナ|読み|よみ|カナ|かな|読み仮名|振り仮名|"
    "氏名カナ|カナ氏名|氏名かな|かな氏名|氏名フリガナ|氏名ふりがな",
    "family_name": "姓|氏|名字|苗字|氏名姓",
    "given_name": "名|氏名名",
    "first_name": "given name|forename|Nama Depan",
    "middle_name": "Nama Tengah",
    "last_name": "surname|family name|Nama Belakang|Nama Keluarga",
    "family_reading": "セイ|せい|姓カナ|姓かな|姓フリガナ|姓ふりがな|フリガナ姓|ふりがな姓|カナ姓",
    "given_reading": "メイ|めい|名カナ|名かな|名フリガナ|名ふりがな|フリガナ名|ふりがな名|カナ名",
    "sex": "gender|性別|男女|Jenis Kelamin|Kelamin|JK|L/P",
    "birth_date": "date of birth|DOB|birthday|生年月日|誕生日|Tanggal Lahir|Tgl Lahir",
    "age": "年齢|満年齢|年令|Umur|Usia",
    "address": "home address|住所|現住所|自宅住所|Alamat|Alamat Rumah|Alamat Lengkap",
    "address_1": "住所1|address line 1",
    "address_2": "住所2|address line 2|方書|建物名",
    "phone": "tel|telephone|phone number|mobile|mobile phone|電話|電話番号|携帯|携帯電話|"
    "携帯番号|携帯電話番号|"
    "連絡先|Telepon|Telp|No Telp|No Telepon|Nomor Telepon|HP|No HP|Nomor HP",
    "emergency_contact": "next of kin|緊急連絡先|Kontak Darurat",
    "nationality": "国籍|Kewarganegaraan|Kebangsaan|Warga Negara",
    "language": "言語|使用言語|Bahasa",
    "stay": "滞在場所|避難場所|避難形態|宿泊場所|Tempat Menginap|Tempat Mengungsi",
    "home_damage": "家屋の被害|家屋被害|自宅の被害|被害状況|Kerusakan Rumah|Kondisi Rumah",
    "supplies": "備蓄|持参品|Persediaan",
    "pets": "pet|ペット|Hewan Peliharaan",
    "allergens": "allergy|allergies|アレルギー|食物アレルギー|アレルゲン|Alergi",
    "diet": "食事制限|食事の配慮|Pantangan|Pantangan Makanan",
    "care": "care needs|要配慮|要配慮事項|配慮事項|必要な配慮|Kebutuhan Khusus|Disabilitas",
    "skills": "特技|資格|資格・特技|協力できること|Keahlian",
    "emergency": "緊急|Darurat",
    "symptoms": "症状|Gejala",
    "walking": "歩行|Berjalan",
    "meals": "食事|Makan",
    "toilet": "トイレ|排泄",
    "pregnancy": "妊娠|Kehamilan",
    "infant": "乳幼児連れ|Membawa Bayi",
    "treatment": "治療|Pengobatan",
    "treatment_due": "治療予定日|Jadwal Pengobatan",
    "notes": "note|comments|comment|remarks|medical conditions|備考|特記事項|メモ|持病|"
    "Catatan|Keterangan|Ket",
    "disclosure": "consent|安否確認への回答|安否照会|情報公開|公開|公開可否|Persetujuan",
    "card": "card id|カード|カードID|Kartu",
    "band": "band number|wristband|バンド|バンド番号|リストバンド|Gelang|Nomor Gelang",
    "room": "部屋|居室|Ruang|Ruangan",
    "colour": "color|色|Warna",
    "presence": "在所状況|入退所|Kehadiran",
    "destination": "退所先|行き先|Tujuan",
}
_KNOWN = {heading_key(name): name for name in (*COLUMNS, *_ALSO)} | {
    heading_key(spelling): name for name, spellings in _ALSO.items() for spelling in spellings.split("|")
}
# A bracket that changes whose or what the column is, such as 氏名(保護者), must not be dropped.
_HARMLESS_HINT = re.compile(
    r"\((?:必須|任意|漢字|西暦|和暦|歳|才|満|自宅|携帯|全角|半角|カタカナ|ひらがな|男.?女|"
    r"required|optional|years?|wajib|opsional|tahun|thn?|l/p|m/f|[ymd/. -]+)\)"
)


@lru_cache(maxsize=1024)
def recognise(heading: str) -> str | None:
    plain = unicodedata.normalize("NFKC", heading).casefold()
    return _KNOWN.get(heading_key(plain)) or _KNOWN.get(heading_key(_HARMLESS_HINT.sub("", plain)))
