#!/usr/bin/env python3
"""Makes the fonts in this folder from Debian's fonts-inter and fonts-stix. It needs fonttools.

All four get the same characters. A face that lacks one takes it from the other, or for a subscript or superscript
shrinks its own. The serif face is renamed, since the licence reserves STIX's name.
"""

import unicodedata
from pathlib import Path

from fontTools import subset
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.transformPen import TransformPen
from fontTools.ttLib import TTFont

SOURCES = Path("/usr/share/fonts/opentype")
SERIF = "Warpscope Serif"
# Those of these that Inter has: Latin, accents, Greek, Cyrillic, punctuation, scripts, arrows and shapes.
RANGES = [(0x20, 0x17F), (0x218, 0x21B), (0x300, 0x30C), (0x370, 0x3FF), (0x400, 0x45F), (0x2010, 0x209F),
          (0x2190, 0x21FF), (0x25A0, 0x25FF)]
SYMBOLS = "€ᵢⱼᵣᵤᵥℓ∂∅∆∇∏∑−∓√∝∞∫∼≈≠≡≤≥≪≫≺∈∉⊂⊆∪∩∀∃∧∨⟨⟩⌊⌋⌈⌉✓✗"


def add_glyph(font, code, source, source_code, scale=1.0, rise=0.0):
    """Copies a glyph into `font`, at `scale`, and raised by `rise` ems."""
    em = font["head"].unitsPerEm
    scale *= em / source["head"].unitsPerEm
    glyph = source.getGlyphSet()[source.getBestCmap()[source_code]]
    top = font["CFF "].cff.topDictIndex[0]
    width = round(glyph.width * scale)
    pen = T2CharStringPen(width - top.Private.nominalWidthX, None)
    glyph.draw(TransformPen(pen, (scale, 0, 0, scale, 0, rise * em)))
    name = f"added{code:04X}"
    order = font.getGlyphOrder() + [name]
    top.CharStrings.charStrings[name] = len(top.CharStrings.charStringsIndex)
    top.CharStrings.charStringsIndex.append(pen.getCharString(top.Private, top.GlobalSubrs))
    top.charset = order
    font.setGlyphOrder(order)
    font["hmtx"][name] = (width, round(glyph.lsb * scale))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap[code] = name


def make(path, other_path, codes):
    font, whole, other = TTFont(path, recalcTimestamp=False), TTFont(path), TTFont(other_path)
    # Names 7, 13 and 14 are the notices of trademark and licence, which must stay.
    names = [*range(8), 13, 14, 16, 17]
    options = subset.Options(layout_features=["kern", "mark"], name_IDs=names, hinting=False, notdef_outline=True)
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=codes)
    subsetter.subset(font)
    for code in sorted(codes - whole.getBestCmap().keys()):
        kind, *plain = unicodedata.decomposition(chr(code)).split() or [""]
        rise = {"<sub>": -0.16, "<super>": 0.27}.get(kind)
        if rise is None:
            add_glyph(font, code, other, code)
        else:
            add_glyph(font, code, whole, int(plain[0], 16), 0.65, rise)
    return font


def rename(font, style):
    post_script = f"{SERIF.replace(' ', '')}-{style}"
    names = {1: SERIF, 2: style, 3: post_script, 4: f"{SERIF} {style}", 6: post_script}
    for record in font["name"].names:
        record.string = names.get(record.nameID, record.toUnicode())
    cff = font["CFF "].cff
    cff.fontNames = [post_script]
    cff.topDictIndex[0].FullName = names[4]
    cff.topDictIndex[0].FamilyName = SERIF


folder = Path(__file__).parent
for sans_style, serif_style in [("Regular", "Regular"), ("SemiBold", "Bold")]:
    sans = SOURCES / f"inter/Inter-{sans_style}.otf"
    serif = SOURCES / f"stix/STIXGeneral-{serif_style}.otf"
    codes = {code for code in TTFont(sans).getBestCmap() if any(low <= code <= high for low, high in RANGES)}
    codes |= set(map(ord, SYMBOLS))
    make(sans, serif, codes).save(folder / sans.name)
    font = make(serif, sans, codes)
    rename(font, serif_style)
    font.save(folder / f"WarpscopeSerif-{serif_style}.otf")
