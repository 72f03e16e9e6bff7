"""OBJ and STL."""

import io
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import read_text
from geosimgui.formats.shapes.drawing import Drawing, fan


def read_obj(path: Path) -> Drawing:
    """Each object or group is a layer. trimesh's reader merges those, and cannot name a faulty line."""
    corners: list[tuple[float, float, float]] = []
    faces: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    name = held = ""
    for number, line in enumerate(read_text(path)[0].split("\n"), 1):
        line, held = held + line.partition("#")[0].rstrip(), ""
        if line.endswith("\\"):
            held = line[:-1] + " "
            continue
        key, *words = line.split() or [""]
        try:
            if key == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                corners.append((x, y, z))
            elif key == "f":
                indices = [int(word.partition("/")[0]) for word in words]
                if len(indices) < 3 or 0 in indices or -min(indices) > len(corners):
                    raise ValueError
                faces[name] += fan([index - 1 if index > 0 else len(corners) + index for index in indices])
            elif key in ("o", "g") and words:
                name = " ".join(words)
        except ValueError:
            kind = "vertex" if key == "v" else "face"
            raise InputError(f'line {number} is no valid {kind}: "{line[:60]}". Mend it.') from None
    drawing, places = Drawing(), np.array(corners)
    for name, own in faces.items():
        if (last := np.max(own)) >= len(corners):
            raise InputError(f"a face uses vertex {last + 1:,}, and there are {len(corners):,}. Export it again.")
        drawing.layer(name).meshes.append(places[np.array(own)])
    return drawing


def read_stl(path: Path) -> Drawing:
    """Binary or text. Each named solid of a text file is a layer."""
    from trimesh.exchange.stl import load_stl_binary

    with path.open("rb") as file:
        start = file.read(84)
        announced, size = int.from_bytes(start[80:], "little"), path.stat().st_size
        if announced and 0 <= size - 84 - 50 * announced < 50:  # a binary file may start with "solid" too
            mesh = load_stl_binary(io.BytesIO(start + file.read(50 * announced)))
            drawing = Drawing()
            drawing.layer("").meshes.append(np.asarray(mesh["vertices"], float)[mesh["faces"]])
            return drawing
    try:
        text = read_text(path)[0]
    except InputError:
        text = ""
    if not re.search(r"(?i)\bfacet\b", text):
        raise InputError("it is cut short, or it is not an STL file. Export it again.")
    return _text_stl(text)


def _text_stl(text: str) -> Drawing:
    drawing = Drawing()
    pieces = re.split(r"(?im)^[ \t]*solid\b(.*)$", text)
    for name, body in zip(["", *pieces[1::2]], pieces[::2], strict=True):
        found = re.findall(r"(?i)\bvertex\s+(\S+)\s+(\S+)\s+(\S+)", body.replace(",", "."))
        if len(found) != 3 * len(re.findall(r"(?i)\bfacet\s+normal\b", body)):
            raise InputError("some facets do not have three vertices. It may be cut short: export it again.")
        try:
            if found:
                drawing.layer(name.strip()).meshes.append(np.array(found, float).reshape(-1, 3, 3))
        except ValueError as error:
            raise InputError(f"a vertex holds something that is not a number ({error}). Mend it.") from None
    return drawing
