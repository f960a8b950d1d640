"""Guessing the code page of text that is not Unicode.

Each candidate decodes the same bytes, and is charged roughly -log P for each character that it gives, by how
usual that is in its script. The cheapest wins. A table may have only two such words, which is too few for a
general detector, so the usual characters here lean towards those of column names.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

_SIMPLIFIED = (
    "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也对生能而子那得于着下自之年过发后作里用道行所然"
    "家种事成方多经么去法学如都同现当没动面起看定天分还进好小部其些主样理心本前开但因只从想实日期间数量电话呼叫客"
    "户服务等待达结束始名称编号序类型状态价格金额销售收入总计合平均值温度气压湿风速雨站点区域省市县产品单位订库存"
    "员工队列长次率比例月周星秒钟接通处备注项目门诊患者医院病床车流交易指标据高低最新增水台机器设故障修北京海广州"
)
_TRADITIONAL = (
    "這個們來為國說時會對於著過發後裡種經麼學現當沒動還進樣開從實間數電話戶務達結稱編號類狀態價額銷總計溫氣壓濕風"
    "點區縣產單訂庫員隊長週鐘處備註項門診醫車標據機設臺灣營業銷費運輸貨買賣氣體長級組類別請轉線網紀錄"
)
_JAPANESE = "気温待時間売円曜付着呼応対数件来電客受終了開始処理駅県東京場値価格総計均単働発変関業務録"
_KOREAN = (
    "이다의는에을를하고가지기사로한리자서도대시인수일어아정나부상전적제구주원보장있그해스국성여동것들화소요게우비경"
    "마만과내개공계신세문조위연회유무라관방중미실학분생진거모치간용물재선트교드명통당년업행발매산금영체식단결면오데"
    "안야호역현저차양속온습풍량날짜월번건객접처종료착출입균합값격액판품목류형태름코콜담근약환병최점강압초률율평총표"
)
_ASCII_LETTER, _OUT_OF_PLACE = 3.0, 5.0
"""A second byte may be an ASCII letter, so those are not free."""
_USUAL, _EVERYDAY, _RARE = 6.2, 9.5, 15.0
"""For a script of thousands: one of a few hundred, one of a few thousand, or any other."""
_SIGNS = "°€£±µ²–—’‘“”…§«»№\xa0×·"
_WIDE_SIGNS = "（），。：、％／－～　・℃°"
_MOST_WORDS = 400


def _eastern(usual: str, code: str, everyday: tuple[bytes, bytes], text: str) -> float:
    """`everyday` is the stretch of the national standard that holds its commoner characters."""

    def cost(letter: str) -> float:
        if letter in usual or letter in _WIDE_SIGNS or (code == "cp932" and "ぁ" <= letter <= "ー"):
            return _USUAL
        if "｡" <= letter <= "ﾟ":  # narrow kana, of one byte each
            return _USUAL
        coded = letter.encode(code, "ignore")
        is_everyday = everyday[0] <= coded <= everyday[1] and (code != "cp949" or coded[1] > 0xA0)
        return _EVERYDAY if is_everyday else _RARE

    inside_words = len(re.findall(r"(?<=[A-Za-z])[^\0-\x7f]|[^\0-\x7f](?=[a-z])", text))
    return sum(cost(letter) for letter in text if not letter.isascii()) + _OUT_OF_PLACE / 2 * inside_words


def _alphabetic(tiers: tuple[str, ...], misplaced: str, text: str) -> float:
    """Each tier of letters is a third as frequent as the one before."""

    def cost(letter: str) -> float:
        tier = next((i for i, each in enumerate(tiers) if letter.lower() in each), None)
        return 4.0 if letter in _SIGNS else 10.0 if tier is None else 2.7 + 1.2 * tier + letter.isupper()

    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    faults = capitals + len(re.findall(misplaced, text))
    return sum(cost(letter) for letter in text if not letter.isascii()) + _OUT_OF_PLACE * faults


_IN_A_ROW = r"(?<=[^\0-\x7f])(?!(?<=[çÇ])[ãõÃÕ]|(?<=[öü])ß)[^\0-\x7f]"
_western = partial(_alphabetic, ("éäöüóáèàñçãí", "ßêåøæúôõâîûùòìëïœ³ºª"), _IN_A_ROW)
_central = partial(_alphabetic, ("áéíóěčřšžłąęśż", "ýůúćńźőűöüňťďăşţâîľôä"), rf"{_IN_A_ROW}(?=[^\0-\x7f])")
_cyrillic = partial(
    _alphabetic,
    ("оеаинтсрвл", "кмдпуяыьгзбчі", "йхжшюцщэфёъїє"),
    r"[A-Za-z][Ѐ-ӿ]|[Ѐ-ӿ][A-Za-z]|\b[ьъыЬЪЫ]|[бвгджзклмнпрстфхцчшщ]{5}",
)
_CANDIDATES: dict[str, tuple[float, Callable[[str], float]]] = {  # with a charge for being less widespread
    "cp1252": (0, _western),
    "cp949": (2, partial(_eastern, _KOREAN, "cp949", (b"\xb0\xa1", b"\xc8\xfe"))),
    "cp932": (
        2,
        partial(_eastern, _JAPANESE + _SIMPLIFIED + _TRADITIONAL, "cp932", (b"\x88\x9f", b"\x98\x72")),
    ),
    "gb18030": (2, partial(_eastern, _SIMPLIFIED, "gb2312", (b"\xb0\xa1", b"\xd7\xf9"))),
    "cp950": (3, partial(_eastern, _SIMPLIFIED + _TRADITIONAL, "cp950", (b"\xa4\x40", b"\xc6\x7e"))),
    "cp1251": (2, _cyrillic),
    "koi8-r": (5, _cyrillic),
    "cp866": (5, _cyrillic),
    "cp1250": (5, _central),
}


def likely_code_pages(content: bytes) -> list[str]:
    """Those that can read a sample of it, the likeliest first."""
    # Only the words with high bytes carry evidence, and a label gives no more by being repeated.
    start = found.start() if (found := re.search(rb"[\x80-\xff]", content)) else 0
    stretch = content[max(0, start - 100) : start + 200_000]
    words = re.findall(
        rb"[@-\xff][0-\xff]*", stretch if len(stretch) < 200_000 else stretch.rpartition(b"\n")[0]
    )
    sample = b" ".join([word for word in dict.fromkeys(words) if not word.isascii()][:_MOST_WORDS])
    costs = {}
    for code, (charge, cost) in _CANDIDATES.items():
        try:
            text = sample.decode(code)
        except UnicodeDecodeError:
            continue
        costs[code] = charge + cost(text) + _ASCII_LETTER * len(re.findall("[@-~]", text))
    return sorted(costs, key=costs.__getitem__)
