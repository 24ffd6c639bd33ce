"""A built layout with masts inside the block of its switch."""

from wayside.design.designer import design
from wayside.design.files import write_design

JUNCTION = '''
Main = """exit, A 2 m, signal S east, OS 1 m, signal Throat east, signal Back west, OS 20 cm
    switch 1, OS 40 cm, signal Leg east, OS 40 cm, signal T west, C 2 m, exit"""
Branch = "from 1, OS 40 cm, signal Turn east, OS 40 cm, signal U west, D 2 m, exit"
'''


def design_layout(folder, tracks=JUNCTION):
    text = 'scale = "HO"\ndetection = "fitted"\n[track]\n' + tracks
    (folder / "district.toml").write_text(text, encoding="utf-8")
    return write_design(str(folder), design).design
