"""A plan with coordinates, labels and captions, such as comes from another program's panel."""

import json

from wayside.design.designer import design
from wayside.design.files import write_design

TWO_ROWS = '''name = "rows"
scale = "HO"
signalling = "ctc"
[track]
Main = """exit West, (0, 0), WT 3 m, (150, 0), signal Home east lamps GYR/YR, OS 20 cm, (170, 0)
    switch Mill-W, OS 40 cm, (200, 0), Town 3 m, (400, 0), ES 40 cm, (430, 0), switch Mill-E
    ES 20 cm, (450, 0), Hill 2 m, (600, 0), Hill 20 cm, (0, 120, jump), Hill 2 m, (300, 120)
    ET 3 m, (600, 120), exit East"""
Pass = "from Mill-W, OS 40 cm, (200, 10), Siding 3 m, (400, 10), ES 40 cm, to Mill-E"
Tram = "unsignalled: bumper, (100, 200), 2 m, (300, 200), bumper"
'''
AWKWARD = {
    "track WT": '<img src=x onerror="document.title=1"><b>&amp;',
    "track Town": "Very long " * 400 + "end",
    "track Siding": "\u05e8\u05db\u05d1\u05ea \u0645\u062d\u0637\u0629 \ufdfd\ufdfd",
    "track ET": "\u6771\u4eac\u99c5\u69cb\u5185",
    "track Pass": "a\x00b\x1b[2J\u202ec\nd",
    "switch Mill-W": 'O\'Hare "West" </text>]]>',
    "signal Home": "Home (down)",
    "exit East": "To <Chicago>",
}


def free_text(labels=None, captions=()):
    lines = ["[labels]", *(f'"{k}" = {json.dumps(v)}' for k, v in (labels or {}).items())]
    lines += [f"[[caption]]\ntext = {json.dumps(text)}\nat = {list(at)}" for text, at in captions]
    return "\n".join(lines) + "\n"


def designed_folder(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "district.toml").write_text(text, encoding="utf-8")
    write_design(str(folder), design)
    return folder
