"""Meshes and outline files for tests."""

import json
import struct

import numpy as np

_BOX_FACES = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]


def box_quads(low, high):
    corners = np.where((np.arange(8)[:, None] >> np.arange(3)) & 1, high, low).astype(float)
    return corners[np.array(_BOX_FACES)]


def box(low, high):
    """Twelve triangles that face outwards."""
    return box_quads(low, high)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def octahedron(centre, radius):
    signs = np.array(list(np.ndindex(2, 2, 2))) * 2 - 1
    return np.array([(np.diag(each) * radius)[:: each.prod()] + centre for each in signs], float)


def write_stl(path, triangles, binary=True):
    if binary:
        records = b"".join(struct.pack("<12fH", 0, 0, 0, *each.ravel(), 0) for each in triangles)
        path.write_bytes(b"solid, though binary".ljust(80) + struct.pack("<I", len(triangles)) + records)
        return path
    lines = ["solid zone"]
    for each in triangles.tolist():
        lines += ["facet normal 0 0 0", "outer loop", *(f"vertex {x} {y} {z}" for x, y, z in each)]
        lines += ["endloop", "endfacet"]
    path.write_text("\n".join([*lines, "endsolid zone\n"]))
    return path


def write_obj(path, **objects):
    lines = ["mtllib absent.mtl"]
    for name, faces in objects.items():
        lines.append(f"o {name}")
        for face in faces:
            lines += [f"v {x} {y} {z}" for x, y, z in np.asarray(face).tolist()]
            lines.append("f " + " ".join(f"{index}//1" for index in range(-len(face), 0)))
    path.write_text("\n".join(lines) + "\n")
    return path


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


def write_geojson(path, *polygons):
    features = [{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}} for rings in polygons]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
