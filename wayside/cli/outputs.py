"""The rule for the name of a file that a command writes."""

from pathlib import Path

from wayside.errors import InputError, Place

_FORMATS = """
    svg svgz png jpg jpeg gif bmp webp avif heic tif tiff ico pdf ps eps emf wmf dxf dwg dot
    html htm doc docx odt odg rtf ppt pptx xls xlsx ods csv tsv json yaml yml md tex vcd fst lxt ghw
    gz bz2 xz zip tar py scenario circuit toml
"""
"""Suffixes by which other programs choose how to open a file. The last three are Wayside's own."""


def check_suffix(path: Path, suffix: str, advice: str = "") -> None:
    """Refuse a name that promises a format other than this one. One that promises none is fine."""
    promised = path.suffix.lower().removeprefix(".")
    if promised != suffix and promised in _FORMATS.split():
        raise InputError(
            f"this would be {suffix.upper()}, which is not what a .{promised} file holds; "
            f"name it {path.with_suffix(f'.{suffix}').name}{advice}",
            Place(str(path)),
        )
