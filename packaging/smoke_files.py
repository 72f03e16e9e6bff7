"""Small files for the smoke test, which between them need every library that is imported late."""

import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import pyogrio.raw
import rasterio
import shapely
import trimesh

_JOB = """
crs = "WGS 84 / UTM zone 33N"
realizations = 2
data = { file = "samples.gpkg", x = "Longitude", y = "Latitude" }
grid = { count = [20, 20, 3], origin = [499525, 5204700, 0], size = [50, 50, 10] }
domain = { solid = "body.stl", outline = "lease.dxf", below = { file = "ground.tif" } }

[[variable]]
name = "Zn"
variogram = { structures = [{ type = "spherical", sill = 1, ranges = [300] }] }
"""
_ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body><office:spreadsheet>
<table:table table:name="a">{0}{0}</table:table></office:spreadsheet></office:body></office:document-content>"""
_ROW = '<table:table-row><table:table-cell office:value-type="float" office:value="1.5"/></table:table-row>'


def write_job(folder: Path) -> Path:
    """Samples and ground in degrees, inside a solid and an outline in UTM."""
    folder.mkdir()
    random = np.random.default_rng(0)
    points = shapely.to_wkb(shapely.points(random.uniform((14.996, 46.997), (15.004, 47.003), (30, 2))))
    pyogrio.raw.write(
        folder / "samples.gpkg", points, [random.lognormal(size=30)], ["Zn"], geometry_type="Point", crs="EPSG:4326"
    )
    placing = rasterio.Affine(0.01, 0, 14.98, 0, -0.01, 47.02)
    with rasterio.open(folder / "ground.tif", "w", "GTiff", 4, 4, 1, "EPSG:4326", placing, "float32") as ground:
        ground.write(np.arange(5, 21, dtype=np.float32).reshape(4, 4), 1)
    trimesh.creation.box(bounds=[(499_600, 5_204_800, -5), (500_400, 5_205_600, 25)]).export(folder / "body.stl")
    drawing = ezdxf.new()
    drawing.modelspace().add_circle((500_000, 5_205_200), 450)
    drawing.saveas(folder / "lease.dxf")
    (folder / "job.toml").write_text(_JOB, encoding="utf-8")
    return folder / "job.toml"


def write_other_formats(folder: Path) -> list[Path]:
    texts = {
        "log.las": "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nGR.API :\n~A\n1 50\n2 60\n",
        "top.irap": "-996 2 1 1\n0 1 0 1\n2 0 0 0\n0 0 0 0 0 0 0\n1 2 3 4\n",
        "top.grd": "DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    book = openpyxl.Workbook()
    for row in (("X", "Zn"), (1, 2.5)):
        book.worksheets[0].append(row)
    book.save(folder / "book.xlsx")
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", _ODS.format(_ROW))
    return [folder / name for name in (*texts, "book.xlsx", "book.ods")]
