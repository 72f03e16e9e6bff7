"""The 3-D views: of the drillholes, of the variogram's ellipsoid among them, and of the results."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import figure, percent, sample_style
from geosimgui.pages.figures import Action, Hint, Remark, Scene, Section, Sheet, remarks
from geosimgui.pages.layering.geometry import shown_layers
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.pages.results import realizations
from geosimgui.pages.results.quantities import Quantity, chosen_quantity
from geosimgui.pages.variogram.local.page import direction_remarks
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.rendering.camera import Camera
from geosimgui.space.drillholes import hole_traces
from geosimgui.space.layout import significant
from geosimgui.space.proposals import propose_exaggeration
from geosimgui.steps.loading import NO_HOLE, load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.variography.model import VariogramModel, rotation_matrix

_TURNING = "Drag to turn, Ctrl and drag to move, and roll the wheel to zoom."
_STANDPOINTS = {
    "From the south-east": Camera(),
    "From above": Camera(azimuth=0, tilt=90),
    "Looking north": Camera(azimuth=0, tilt=0),
    "Looking east": Camera(azimuth=90, tilt=0),
}


class Options(Spec):
    camera: Camera = Camera()
    exaggeration: float | None = setting(
        None, title="Vertical exaggeration", tip="Heights are stretched so many times.", ge=0.01, le=10_000
    )


def _cut(axis: str) -> Any:
    return setting(True, title=f"Slice across {axis}", tip="Draw the values on this plane.")


def _place(axis: str) -> Any:
    when = {f"cut_{axis.lower()}": [True]}
    return setting(None, title=f"At {axis}", tip="Where the slice lies.", unit="length", when=when)


class EllipsoidOptions(Options):
    structure: int | None = setting(None, title="Ellipsoid of", tip="The structure whose ranges are drawn.", ge=1)


class ResultOptions(Options, realizations.Options):
    quantity: str | None = setting(None, title="Of", tip="A simulated or a derived variable.")
    solid: Literal["above", "below", "none"] = setting(
        "none",
        title="Show",
        tip="Which cells are drawn whole. The others are seen only on the slices.",
        labels={"above": "At or above a cut-off", "below": "Below a cut-off", "none": "None"},
    )
    solid_level: float | None = setting(
        None, title="Cut-off", tip="The value at which cells appear.", unit="value", when={"solid": ["above", "below"]}
    )
    solid_facies: int | Literal["none"] | None = setting(None, title="Show", tip="The facies that is drawn whole.")
    cut_x: bool = _cut("X")
    slice_x: float | None = _place("X")
    cut_y: bool = _cut("Y")
    slice_y: float | None = _place("Y")
    cut_z: bool = _cut("Z")
    slice_z: float | None = _place("Z")
    cut_layer: bool = setting(True, title="Slice along a layer", tip="Draw the values in this layer.")
    slice_layer: int | None = setting(None, title="Layer", tip="Counted from the base.", when={"cut_layer": [True]})
    samples_in_front: bool = setting(
        False, title="Samples in front", tip="Let no cell or slice hide them.", when={"show_samples": [True]}
    )
    show_ellipsoid: bool = setting(False, title="Show the variogram's ellipsoid", tip="That of its last structure.")


@memoised(4)
def _traces(subject: Subject, progress: Progress) -> np.ndarray | None:
    loaded = load_samples(subject, progress)
    if loaded.holes is None:
        return None
    named = loaded.holes != NO_HOLE
    return hole_traces(loaded.samples.points[named], loaded.holes[named])


def _with_samples(scene: Scene, subject: Subject, progress: Progress) -> Scene:
    loaded, data = load_samples(subject, progress), subject.data
    if data is None or data.hole is None:
        return scene
    names = data_table(data).column(data.hole)
    return replace(
        scene,
        holes=_traces(subject, progress),
        name_dot=lambda number: f"Hole {names.text(names.values[loaded.samples.rows[number]])}",
    )


def _usual_exaggeration(context: Context) -> int:
    layers = shown_layers(context)
    return propose_exaggeration(layers.box if layers else context.recipe.grid)


def exaggeration(context: Context) -> float:
    return context.options.exaggeration or _usual_exaggeration(context)


def exaggeration_hint(context: Context) -> dict[str, Hint]:
    usual = _usual_exaggeration(context)
    return {"view.exaggeration": Hint(usual, slider=(1, 5 * usual))}


def _sheet(context: Context, scene: Scene, said: list[Remark], hints: dict[str, Hint] | None = None) -> Sheet:
    actions = [
        Action(label, "Look at the whole grid from there.", {"view.camera": camera.model_dump()})
        for label, camera in _STANDPOINTS.items()
    ]
    return Sheet([[scene]], said, actions, hints=exaggeration_hint(context) | (hints or {}))


def _samples_scene(context: Context, title: str, progress: Progress) -> Scene:
    scale, dots = sample_style(context.subject, progress)
    scene = Scene(title, context.recipe.grid, None, scale, context.options.camera, exaggeration(context), dots)
    return _with_samples(replace(scene, layers=shown_layers(context)), context.subject, progress)


def _drillholes(context: Context, progress: Progress) -> Sheet:
    loaded = load_samples(context.subject, progress)
    holes = "" if loaded.holes is None else f" in {len(np.unique(loaded.holes)):,} holes"
    lead = Remark(f"{len(loaded.samples):,} samples{holes}.", prompt=_TURNING)
    return _sheet(context, _samples_scene(context, "The samples in the grid", progress), [lead])


def _with_ellipsoid(scene: Scene, model: VariogramModel, number: int | None) -> tuple[Scene, str]:
    """A structure's ranges, by default the last one's, about the middle of the grid; and a sentence on them."""
    if not model.structures:
        return scene, "The model is pure nugget, so it has no ellipsoid."
    number = min(number or len(model.structures), len(model.structures))
    structure, corners = model.structures[number - 1], scene.grid.corners()
    diagonal = np.linalg.norm(corners[7] - corners[0])
    ranges = np.where(np.isfinite(structure.ranges), structure.ranges, diagonal / 2)
    axes = ranges[:, None] * rotation_matrix(structure.angles)
    overshoot = (np.linalg.norm(axes, axis=0) / np.ptp(corners, axis=0) * 2).max()
    shrunk = int(np.ceil(overshoot)) if overshoot > 1.5 else 1
    lengths = " × ".join(figure(length) or "unlimited" for length in structure.ranges)
    azimuth, dip, _ = structure.angles
    text = f"Structure {number} has ranges of {lengths}, at azimuth {azimuth:.0f}° and dip {dip:.0f}°."
    text += f" Its ellipsoid is drawn {'to scale' if shrunk == 1 else f'at 1/{shrunk} of its size'}."
    if scene.layers:
        text += " It is in layer coordinates: in the ground it bends with the layers."
        axes = axes * (1, 1, scene.layers.stretch[scene.layers.heights > 0].mean())
    return replace(scene, ellipsoid=np.vstack([corners.mean(axis=0), axes / shrunk])), text


def _variogram(context: Context, progress: Progress) -> Sheet:
    fit = variogram_fit(context.recipe, context.index, progress)
    scene = _samples_scene(context, "Ranges", progress)
    scene, text = _with_ellipsoid(scene, fit.model, context.options.structure)
    count = len(fit.model.structures)
    hints = {"view.structure": Hint(count, tuple((f"Structure {number}", number) for number in range(1, count + 1)))}
    editor = ModelEditor(fit.model, f"{context.field}.variogram", context.recipe.grid, unit_sill=False)
    said = [*remarks((), fit.warnings), *direction_remarks(context, fit.model, progress)]
    sheet = _sheet(context, scene, [Remark(text, prompt=_TURNING), *said], hints)
    view = context.section("View", "view", "exaggeration", *["structure"] * (count > 1))
    return replace(sheet, sections=[view, *editor.sections()])


def _slice_names(context: Context) -> tuple[str, ...]:
    return "x", "y", "layer" if context.recipe.layering else "z"


def _slices(context: Context, behind_cells: bool) -> tuple[tuple[int | None, ...], dict[str, Hint]]:
    """Until they are moved they cross in the middle, or line the far walls and the floor, where they hide no cell."""
    indices, hints = [], {}
    starts = (0, -1, 0) if behind_cells else np.floor_divide(context.recipe.grid.count, (2, 2, 4))
    for axis, (name, usual) in enumerate(zip(_slice_names(context), starts, strict=True)):
        places = context.recipe.grid.coordinates(axis)
        places = np.arange(1, len(places) + 1) if name == "layer" else places
        wanted = getattr(context.options, f"slice_{name}")
        index = int(np.abs(places - (places[usual] if wanted is None else wanted)).argmin())
        indices.append(index if getattr(context.options, f"cut_{name}") else None)
        hints[f"view.slice_{name}"] = Hint(places[usual].item(), slider=(places[0].item(), places[-1].item()))
    return tuple(indices), hints


def _solid(context: Context, chosen: Quantity) -> tuple[tuple[float, float] | None, str, dict[str, Hint]]:
    """The values of the cells that are drawn whole, and a few words for them."""
    options, scale = context.options, chosen.scale
    if scale.categories:
        names = {each.code: each.label for each in scale.categories}
        code = options.solid_facies if options.solid_facies in (*names, "none") else scale.categories[-1].code
        hints = {"view.solid_facies": Hint(code, (*((name, each) for each, name in names.items()), ("None", "none")))}
        return (None, "", hints) if code == "none" else ((code, code), f"are {names[code]}", hints)
    some = chosen.values[0][:: max(context.recipe.grid.cells // 50_000, 1) | 1]
    some = some[np.isfinite(some)]
    usual = significant(float(np.quantile(some, 0.9 if options.solid == "above" else 0.1)), 3) if len(some) else 0.0
    level = usual if options.solid_level is None else options.solid_level
    hints = {"view.solid_level": Hint(usual, slider=(scale.low, max(scale.high, usual)))}
    if options.solid == "above":
        return (level, np.inf), f"have {chosen.name} at or above {level:g}", hints
    just_below = float(np.nextafter(np.float32(level), np.float32(-np.inf)))
    return (-np.inf, just_below) if options.solid == "below" else None, f"have {chosen.name} below {level:g}", hints


def _results(context: Context, progress: Progress) -> Sheet:
    options = context.options
    grid = context.recipe.grid
    number = realizations.shown_number(context)
    chosen = chosen_quantity(context, options.quantity, progress)
    values = chosen.values[number - 1]
    solid, which, solid_hints = _solid(context, chosen)
    slices, slice_hints = _slices(context, solid is not None)
    scene = Scene(
        f"Realization {number:,} of {context.count:,}",
        grid,
        values,
        chosen.scale,
        options.camera,
        exaggeration(context),
        chosen.dots,
        layers=context.run.layers_of(number - 1),
        in_front=options.samples_in_front,
        solid=solid,
        slices=slices,
        move_slice=lambda axis, index: (
            {"view.slice_layer": index + 1}
            if axis == 2 and grid.layered
            else {f"view.slice_{'xyz'[axis]}": float(grid.coordinates(axis)[index])}
        ),
    )
    if chosen.dots and chosen.subject:
        scene = _with_samples(scene, chosen.subject, progress)
    said = []
    if solid:
        low, high = np.array(solid, np.float32)
        share = int(((values >= low) & (values <= high)).sum()) / (int(np.isfinite(values).sum()) or 1)
        said.append(f"{percent(share)} of the cells {which}.")
    if options.show_ellipsoid and _has_variogram(context):
        scene, text = _with_ellipsoid(scene, model := context.run.model(context.variable.label), None)
        said.append(text + " It is drawn unfolded, and turns with the local directions." * bool(model.turning))
    lead = Remark(" ".join(said), prompt=f"{_TURNING} Shift and drag moves a slice.")
    hints = realizations.stepper(context) | solid_hints | slice_hints | {"view.quantity": chosen.hint}
    return replace(_sheet(context, scene, [lead], hints), sections=_result_sections(context, chosen))


def _has_variogram(context: Context) -> bool:
    return context.recipe.method.uses_variogram or not context.subject.categorical


def _result_sections(context: Context, chosen: Quantity) -> list[Section]:
    extras = ["show_samples", "samples_in_front"] * has_data(context.recipe) + ["show_ellipsoid"] * _has_variogram(
        context
    )
    cells = ["solid_facies"] if chosen.scale.categories else ["solid", "solid_level"]
    return [
        context.section("View", "view", "quantity", "realization", "exaggeration", *extras),
        context.section("Cells", "view", *cells),
        context.section(
            "Slices", "view", *(f"{key}_{name}" for name in _slice_names(context) for key in ("cut", "slice"))
        ),
    ]


def _is_solid(recipe: Recipe) -> bool:
    return len(recipe.grid.axes) == 3


DRILLHOLES = Page(
    "drillholes",
    "Data",
    "3-D",
    _drillholes,
    realizations.view_section,
    Options,
    lambda recipe: _is_solid(recipe) and has_data(recipe),
    "both",
)
ELLIPSOID = Page("ellipsoid", "Variogram", "3-D", _variogram, options=EllipsoidOptions, applies=_is_solid)
RESULTS = Page("cells", "Results", "3-D", _results, options=ResultOptions, applies=_is_solid, shows="both")
