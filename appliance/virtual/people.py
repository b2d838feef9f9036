"""Fictional households. Names are put together at random, and any likeness to real people is chance."""

import random
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from appliance.domain import fields
from appliance.domain.fields import Values


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(written, read) for written, _, read in (pair.partition("/") for pair in text.split())]


_JAPANESE = {
    "family": _pairs(
        "佐藤/さとう 鈴木/すずき 髙橋/たかはし 田中/たなか 渡邊/わたなべ 伊藤/いとう "
        "山本/やまもと 中村/なかむら 小林/こばやし 加藤/かとう 吉田/よしだ 山田/やまだ "
        "山﨑/やまざき 松本/まつもと 井上/いのうえ 木村/きむら 林/はやし 齋藤/さいとう "
        "清水/しみず 森/もり 池田/いけだ 橋本/はしもと 阿部/あべ 石川/いしかわ "
        "前田/まえだ 藤田/ふじた 小川/おがわ 岡田/おかだ 後藤/ごとう 村上/むらかみ "
        "近藤/こんどう 坂本/さかもと "
    ),
    "female": _pairs(
        "花子/はなこ 幸子/さちこ 恵/めぐみ 陽子/ようこ 美咲/みさき 結衣/ゆい "
        "和子/かずこ 直美/なおみ 葵/あおい 久美子/くみこ さくら/さくら 千代/ちよ "
        "真由美/まゆみ 彩/あや 節子/せつこ 七海/ななみ "
    ),
    "male": _pairs(
        "太郎/たろう 清/きよし 誠/まこと 健一/けんいち 翔太/しょうた 蓮/れん "
        "茂/しげる 大輔/だいすけ 悠真/ゆうま 隆/たかし 拓也/たくや 勇/いさむ "
        "浩二/こうじ 湊/みなと 正夫/まさお 亮/りょう "
    ),
}
_OTHERS = (
    ("id", "Indonesia", "Santoso Wijaya Pratama Hidayat", "Siti Dewi Ayu Putri", "Budi Agus Eko Rizki"),
    ("vi", "Việt Nam", "Nguyễn Trần Phạm Lê", "Lan Hương Mai Linh", "Minh Dũng Tuấn Nam"),
    ("pt", "Brasil", "Silva Souza Oliveira Lima", "Ana Beatriz Júlia Rita", "João Pedro Lucas Tiago"),
)
_AILMENTS: Sequence[tuple[float, Values]] = (
    (0.10, {"symptoms": ["cough"]}),
    (0.04, {"symptoms": ["headache", "dizziness"]}),
    (0.012, {"symptoms": ["fever", "nausea"]}),
    (0.01, {"treatment": "within_3_days", "notes": "Dialysis three times a week"}),
)
_OF_AGE: Sequence[tuple[float, Values]] = (
    (0.12, {"walking": "some_help", "toilet": "some_help", "care": ["wheelchair"]}),
    (0.09, {"walking": "full_help", "toilet": "full_help", "care": ["nursing_care"], "diet": ["soft"]}),
    (0.05, {"walking": "some_help"}),
)


def households(count: int, today: date, seed: int = 1) -> Iterator[list[Values]]:
    """`count` people in all, as roster values. The same seed gives the same people."""
    chance, number = random.Random(seed), 0
    while count > 0:
        number += 1
        members = _household(chance, number, today)[:count]
        count -= len(members)
        yield members


def _household(chance: random.Random, number: int, today: date) -> list[Values]:
    head = chance.randint(24, 90)
    ages = [head, *([head + chance.randint(-4, 4)] if chance.random() < 0.7 else [])]
    ages += [chance.randint(0, 17) for _ in range(chance.randint(0, 3) if head < 52 else 0)]
    shared = {
        "household": f"F{number:04}",
        "address": f"架空町{chance.randint(1, 6)}丁目{chance.randint(1, 30)}-{number}",
        "stay": chance.choices(fields.CHOICES["stay"], (82, 12, 2, 4))[0],
        "home_damage": chance.choice(fields.CHOICES["home_damage"]),
        "disclosure": chance.choices(fields.CHOICES["disclosure"], (78, 20, 2))[0],
    }
    sexes = [*chance.sample(("female", "male"), 2), *chance.choices(("female", "male"), k=3)][: len(ages)]
    members = [
        shared | name | {"sex": sex, "age": age} | _health(chance, age, today)
        for name, sex, age in zip(_names(chance, sexes), sexes, ages, strict=True)
    ]
    if min(ages) < 3:
        members[0]["infant"] = "yes"
    return members


def _names(chance: random.Random, sexes: list[str]) -> Iterator[Values]:
    turn = chance.randrange(16)
    if chance.random() < 0.85:
        family, reading = chance.choice(_JAPANESE["family"])
        for index, sex in enumerate(sexes):
            given, given_reading = _JAPANESE[sex][(turn + 3 * index) % 16]
            yield {"name": f"{family} {given}", "reading": f"{reading} {given_reading}", "language": "ja"}
        return
    language, nationality, families, female, male = chance.choice(_OTHERS)
    family = chance.choice(families.split())
    for index, sex in enumerate(sexes):
        given = (female if sex == "female" else male).split()[(turn + index) % 4]
        name = f"{family} {given}" if language == "vi" else f"{given} {family}"
        yield {"name": name, "language": language, "nationality": nationality}


def _health(chance: random.Random, age: int, today: date) -> Values:
    if chance.random() < 0.04:
        return {}
    answers = dict(fields.HEALTHY)
    for likelihood, ailment in (*_AILMENTS, *(_OF_AGE if age >= 75 else ())):
        answers |= ailment if chance.random() < likelihood else {}
    if age > 60 and answers["treatment"] == "none" and chance.random() < 0.06:
        answers |= {
            "treatment": "later",
            "treatment_due": (today + timedelta(chance.randint(4, 9))).isoformat(),
        }
    if chance.random() < 0.07:
        answers["allergens"] = chance.sample(fields.LISTS["allergens"], chance.randint(1, 2))
    return answers
