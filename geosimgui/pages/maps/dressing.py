"""Giving a sheet's maps the study's style, and the form that edits it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.data.domain_figures import boundary_lines
from geosimgui.pages.figures import Action, Change, Figure, Hint, Map, Scale, Scene, Section, Sheet, Trim, with_unit
from geosimgui.pages.maps.overlays import hole_names, overlay_from, overlay_lines
from geosimgui.pages.maps.style import MapStyle
from geosimgui.pages.page import Context
from geosimgui.space.layout import significant

_CLOSE: Change = {"view.styled": None}


def _name(scale: Scale, context: Context) -> str:
    """Variances and errors have each variable's own size, so a scale with no name is styled for one variable."""
    return scale.name or f"{scale.label or 'Categories'}: {context.variable.name}"


def _of_ground(figure: Figure) -> TypeGuard[Map]:
    return isinstance(figure, Map) and not figure.axis_labels and len(figure.grid.axes) > 1


def _trim(style: MapStyle, context: Context, progress: Progress) -> Trim:
    recipe, names = context.recipe, None
    lines = [line for each in style.overlays for line in overlay_lines(each, recipe.crs)]
    with suppress(InputError):  # the page says what is wrong with a file
        lines += boundary_lines(recipe) if style.boundary and (recipe.domain.polygon or recipe.domain.outline) else []
        names = hole_names(context.subject.in_all_facies(), progress) if style.hole_names else None
    return Trim(lines, names, style.scale_bar, style.north_arrow)


def _form(picture: Map | Scene, style: MapStyle, context: Context) -> tuple[list[Section], dict[str, Hint]]:
    scale, recipe, sections, hints = picture.scale, context.recipe, [], {}
    if not scale.categories and scale.label:
        own = style.colouring(_name(scale, context))
        colours = [*(each for each in style.colours if each.of != own.of), own]
        path, first = f"maps.colours.{len(colours)}", {"maps.colours": colours}
        keys = ["palette", "reverse", *["log"] * (scale.low >= 0 or own.log)]
        keys += ["low", "high", "classes"] * (own.limits is None) + ["limits"]
        keys += ["contours", "interval"] * (isinstance(picture, Map) and len(picture.grid.axes) > 1)
        sections.append(Section(f"Colours of {scale.name or scale.label}", path, own, tuple(keys), first))
        low, high = (Hint(significant(each, 4)) for each in own.ends(scale))
        hints = {f"{path}.low": low, f"{path}.high": high}
    if _of_ground(picture) or not sections:
        keys = ["scale_bar", "north_arrow", *["boundary"] * bool(recipe.domain.polygon or recipe.domain.outline)]
        sections.append(Section("On all maps", "maps", style, (*keys, *["hole_names"] * bool(recipe.at("data.hole")))))
        for overlay in style.overlays:
            others = [each for each in style.overlays if each is not overlay]
            sections.append(Section(overlay.name, "maps", overlay, remove={"maps.overlays": others}))
    sections[0] = replace(sections[0], remove=_CLOSE, remove_label="Close")
    return sections, hints


def _add_lines(style: MapStyle, context: Context) -> Action:
    def added(file: Path) -> Change:
        others = [each for each in style.overlays if each.name != file.name]
        return {"maps.overlays": [*others, overlay_from(file, context.recipe)]}

    tip = "Draw a lease, roads or buildings on the maps, from GeoJSON, a shapefile, a GeoPackage or DXF."
    return Action("Add outlines…", tip, with_file=added)


def dressed(sheet: Sheet, context: Context, style: MapStyle, styled: object, progress: Progress) -> Sheet:
    """`styled` names the scale whose form is open, if any is."""
    pictures = [each for row in sheet.rows for each in row if isinstance(each, Map | Scene)]
    if not pictures:
        return sheet
    trim, units = _trim(style, context, progress), {each.variable: each.name for each in context.recipe.unit}

    def dress(figure: Figure) -> Figure:
        if not isinstance(figure, Map | Scene):
            return figure
        name, scale = _name(figure.scale, context), figure.scale
        if unit := units.get(scale.label):
            scale = replace(scale, label=with_unit(scale.label, unit))
        figure = replace(figure, scale=style.colouring(name).applied(scale))
        if _of_ground(figure) or (scale.label and not scale.categories and len(figure.grid.axes) > 1):
            figure = replace(figure, restyle=_CLOSE if name == styled else {"view.styled": name})
        return replace(figure, trim=trim) if _of_ground(figure) else figure

    sheet = replace(sheet, rows=[list(map(dress, row)) for row in sheet.rows])
    if fuller := sheet.fuller:
        sheet = replace(sheet, fuller=lambda progress: dressed(fuller(progress), context, style, styled, progress))
    if chosen := next((each for each in pictures if _name(each.scale, context) == styled), None):
        sections, hints = _form(chosen, style, context)
        actions = [
            *sheet.actions,
            *[_add_lines(style, context)] * (_of_ground(chosen) and chosen.grid.axes[:2] == (0, 1)),
        ]
        return replace(sheet, sections=[*sections, *sheet.sections], hints=sheet.hints | hints, actions=actions)
    return sheet
