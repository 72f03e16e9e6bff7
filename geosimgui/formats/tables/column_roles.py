"""Telling coordinates and other special columns by their names and values."""

import re
from difflib import SequenceMatcher

import numpy as np

from geosimgui.base.category import MAX_CATEGORIES
from geosimgui.base.table import Column, Table

_GAP = r"[ _.-]?"
_OTHER = r"(?!.*(size|inc\b|dim|offset|length|err|index|orig\b|velocity|pp[mb]|pct|%|/kg))"  # as in X_size or Y_ppm
_MORE = r"([ _(\[,./].*)?"
_BEFORE = (
    rf"((mid|utm|coord|coordenada|koord|point|cent(er|re|roid)|block|collar|loc(ation|al)?|world|grid|pos){_GAP})?"
)
_AFTER = r"(loc|location|k?c?oord|coordinate|collar|mid|utm|pos|m|ft|c|cen|cent(er|re|roid)?|world|pt|p)"
_AXIS = _OTHER + _BEFORE + "{0}" + rf"({_GAP}{_AFTER})?" + _MORE
_SYSTEM = r"([a-z\d]+[ _.-]|utm|mga|amg|collar|local|grid)*"  # as in MGA94_East
_GRID = rf"(utm|mga|amg|gda|bng|gk|lv|rd|nztm|itm)\d*{_GAP}"
# Pairs of names for x and y, the likeliest first. A position along a line has no partner.
_PAIRS = (
    (_AXIS.format("x"), _AXIS.format("y")),
    (
        rf"{_SYSTEM}east(ings?)?\d*{_MORE}|rechts(wert)?|este|leste",
        rf"{_SYSTEM}north(ings?)?\d*{_MORE}|hoch(wert)?|norte",
    ),
    (rf"{_GRID}[ex]{_MORE}|[a-z\d]+_x", rf"{_GRID}[ny]{_MORE}|[a-z\d]+_y"),
    (
        rf"{_SYSTEM}(lon(g|gitude?)?|lng)([ _]?(dd|deg\w*|wgs\w*|\(.*))?",
        rf"{_SYSTEM}lat(itude?)?([ _]?(dd|deg\w*|wgs\w*|\(.*))?",
    ),
)
_INITIALS = (r"m?e([ _]?\(?(m|ft|utm)\)?)?", r"m?n([ _]?\(?(m|ft|utm)\)?)?")  # count only together
_ALONG = r"distance\b.*|chainage\b.*"
_HEIGHT = rf"{_SYSTEM}(elev(ation)?|m?rl|alt(itude)?|cota|h(ö|oe)he){_MORE}"
_DEPTH = (
    rf"((z|sample|soil|core|top|mid|avg|mean|true vertical|measured|vertical){_GAP})?"
    rf"(depth|dept|tvd{_GAP}(ss|msl|kb)?|sstvd|md"
    rf"|tiefe|teufe|profondeur|profundidade?|prof|dep)(c?m|ft|mid|bgs)?{_MORE}"
)
ROLES = {
    "x": "|".join([*(x for x, _ in _PAIRS), _ALONG]),
    "y": "|".join(y for _, y in _PAIRS),
    "z": "|".join([_AXIS.format("z"), _HEIGHT, _DEPTH]),
    "hole": rf"((drill|bore){_GAP})?hole{_GAP}(id|name|number|num|nr|no\.?|#|code)?|[bd]h{_GAP}(id|name|no|hole)?"
    rf"|dhole|ddh|uwi|(well|bore|boring){_GAP}(id|name|number|num|nr|no\.?|#)?|sonda[gj]e|furo|pozo|bohrung",
    "weight": r".*declus.*|weights?|wts?",
}
ELEVATIONS = (_AXIS.format("z"), _HEIGHT)
_NAMES = (
    ROLES["hole"] + rf"|(sample|samp|station|site|point|collar|loca|location|lab){_GAP}(id|name|number|num|nr|no\.?|#)"
    r"|sample|site|station|id|name"
)
_NOT_A_GRADE = re.compile(
    r"(sample[ _]?)?(id|no|number|index)|well[ _]?index|identification.*|from|to|length|unnamed.*"
)
_BOOKKEEPING = re.compile(
    r"(object|obj|[fogu]|row|rec(ord)?|point|global)?[ _.]*id(_\d*)?|.*[ _.](id|no|nr|num|number|index)\.?|ijk"
    r"|[ijk]|i[xyz]|row|rec(ord)?|seq\w*|nr|num|#|n°|no\.|cat|point|plot|rep|[xy]\d"
    r"|shape[ _]+(leng(th)?|area)|line|fid(ucial)?|batch|(.*[ _])?(utm[ _]?zone|epsg)"
    r"|(.*[ _])?(date\w*|year|yr|month|day|doy|hour|time|timestamp|datum|jahr|fecha|année|año)([ _(].*)?|\w+date"
    r"|(track|heading|azimuth|dip|speed|duration|[hpv]dop|swa?th|[xyz][ _]?(offset|inc|size|morig)|[dn][xyz])\b.*"
    r"|(m|depth|samp)[ _]?(from|to)|(from|to)[ _(].*"
)
_WANTED = re.compile(r"(^|[^a-z])(grade|yield|yld)($|[^a-z])")


def named_like(columns: list[str], *patterns: str) -> str | None:
    """The first name that matches the first pattern that any does, in any case.

    >>> named_like(["Zn", "Xlocation in meter", "Z"], ROLES["x"]), named_like(["Zn", "Z"], ROLES["z"])
    ('Xlocation in meter', 'Z')
    """
    short = [name for name in columns if len(name) < 100]
    return next((name for pattern in patterns for name in short if re.fullmatch(pattern, name.lower())), None)


def holds_names(name: str) -> bool:
    """Whether a column names holes or samples."""
    return bool(named_like([name], _NAMES))


def is_coordinate(name: str) -> bool:
    return bool(named_like([name], *(ROLES[axis] for axis in "xyz")))


def is_depth(column: Column) -> bool:
    """Whether it counts downwards. Depths that are written as negative numbers are elevations already."""
    values = column.values
    return bool(named_like([column.name], _DEPTH)) and not column.labels and bool(np.nansum(np.sign(values)) > 0)


def is_unnamed(table: Table) -> bool:
    return all(name.startswith("Column ") for name in table.columns)


def plan_columns(names: list[str]) -> tuple[str | None, str | None]:
    """The columns for x and y: two of one kind if there are any, and projected ones before degrees."""

    def pair(x: str, y: str) -> tuple[str | None, str | None]:
        """Of several for y, the one that is named most like that for x."""
        east, norths = named_like(names, x), [name for name in names if named_like([name], y)]
        return east, max(norths, key=lambda name: SequenceMatcher(None, east or "", name).ratio(), default=None)

    pairs = [pair(x, y) for x, y in (*_PAIRS, _INITIALS)]
    lone = [(x, y) for x, y in _PAIRS if "_x" not in x]
    return next(
        (pair for pair in pairs if all(pair)),
        (named_like(names, *(x for x, _ in lone), _ALONG), named_like(names, *(y for _, y in lone))),
    )


def is_ground(table: Table, x: str, y: str, z: str) -> bool:
    """Whether an elevation is that of the ground at each sample: one a place, and changing gently between places."""
    from scipy.spatial import KDTree

    if not named_like([z], _HEIGHT) or any(table.column(name).labels for name in (x, y, z)):
        return False
    points = np.column_stack([table.column(name).values for name in (x, y, z)])
    points = np.unique(points[np.isfinite(points).all(axis=1)][:20_000], axis=0)
    if len(points) < 3 or not np.ptp(points[:, 2]):
        return False
    if hole := named_like(table.columns, ROLES["hole"]):
        holes = table.column(hole).values[:20_000]
        if 2 * len(np.unique(holes)) <= len(points):
            return False
    in_degrees = named_like([x], _PAIRS[-1][0]) or (np.abs(points[:, :2]).max() <= 360 and np.ptp(points[:, 0]) < 1)
    plan = points[:, :2] * (1e5 if in_degrees else 1)
    distances, nearest = KDTree(plan).query(plan, k=[2])
    return bool(np.mean(np.abs(points[nearest[:, 0], 2] - points[:, 2]) < distances[:, 0]) > 0.5)


def _vertical(table: Table, names: list[str], x: str | None, y: str | None) -> str | None:
    """The column for z. The ground's elevation is none, and nor is a depth that every sample shares."""
    found = [name for pattern in (*ELEVATIONS, _DEPTH) for name in names if named_like([name], pattern)]
    if not (x and y):
        return next(iter(found), None)

    def fits(name: str) -> bool:
        if named_like([name], _DEPTH):
            return len(np.unique(table.column(name).values)) > 1
        # Beside a depth, or another elevation, this one may be the same all down each hole.
        return not is_ground(table, x, y, name) and not (len(found) > 1 and _one_a_place(table, x, y, name))

    return next(filter(fits, found), None)


def _one_a_place(table: Table, x: str, y: str, z: str) -> bool:
    points = np.nan_to_num(np.column_stack([table.column(name).values[:20_000] for name in (x, y, z)]))
    return len(np.unique(points, axis=0)) == len(np.unique(points[:, :2], axis=0)) <= len(points) // 2


def measured_columns(table: Table) -> list[str]:
    """Numeric columns that are no label, the likeliest variable first. Counters, dates and coordinates come last."""

    def is_counter(name: str) -> bool:
        values = table.column(name).values
        steps = np.diff(values)
        rising = len(steps) > 3 and bool((steps >= 1).all()) and not (values % 1).any()
        shuffled = len(steps) > 9 and bool((np.diff(np.sort(values)) == 1).all())
        return shuffled or (rising and (name == table.columns[0] or bool(np.median(steps) == 1)))

    def is_measured(name: str) -> bool:
        column = table.column(name)
        unnamed_counter = name == table.columns[0] and name.startswith("Column ") and is_counter(name)
        text = column.labels and (not column.doubt or holds_names(name))
        return not (text or unnamed_counter or _NOT_A_GRADE.fullmatch(name.lower()) or np.isnan(column.values).all())

    def rank(name: str) -> tuple[bool, ...]:
        column = table.column(name)
        values = column.values[:5000]
        values = values[np.isfinite(values)]
        dates = len(values) and values.min() > 19000100 and values.max() < 21001232 and not (values % 1).any()
        return (
            bool(dates or _BOOKKEEPING.fullmatch(name.lower()) or holds_names(name) or is_counter(name)),
            is_coordinate(name),
            bool(column.labels),
            column.limits is None and len(np.unique(values)) <= min(10, len(table) // 3),
            not _WANTED.search(name.lower()),
        )

    return sorted(filter(is_measured, table.columns), key=rank)


def facies_columns(table: Table) -> list[str]:
    """Columns of a few names or whole numbers, those named like facies first."""

    def is_facies(name: str) -> bool:
        column = table.column(name)
        distinct = np.unique(column.values[np.isfinite(column.values)])
        few = 1 < len(distinct) <= min(MAX_CATEGORIES, len(table) // 2 + 1)
        return few and column.limits is None and not (distinct % 1).any()

    names = [name for name in table.columns if is_facies(name) and not named_like([name], *ROLES.values())]
    return sorted(names, key=lambda name: not re.search("facies|lith|rock|code", name.lower()))


def guess_roles(table: Table, said: dict[str, str | None] | None = None) -> dict[str, str | None]:
    """The columns for x, y, z, hole, weight and the variable, beyond those `said`; None where none is found."""
    said = said or {}
    numeric = [name for name in table.columns if not table.column(name).labels or table.column(name).doubt]
    x, y = table.crs_columns or plan_columns(numeric)
    z = _vertical(table, [name for name in numeric if name != said.get("variable")], x, y)
    roles = {"x": x, "y": y, "z": z, "hole": named_like(table.columns, ROLES["hole"])}
    roles["weight"] = named_like(numeric, ROLES["weight"])
    measured = measured_columns(table)
    if x is None and y is None:
        if z is not None:
            roles["x"], roles["z"] = z, None
        elif 1 < len(measured) <= 12 and is_unnamed(table):
            roles |= dict(zip("xyz", [name for name in table.columns if name in measured][:-1], strict=False))
    roles |= said
    if "variable" in roles:
        return roles
    rest = [name for name in measured if name not in roles.values()]
    likely = [name for name in rest if not (_BOOKKEEPING.fullmatch(name.lower()) or holds_names(name))]
    facies = [name for name in facies_columns(table) if not _BOOKKEEPING.fullmatch(name.lower())]
    grades = [name for name in likely if not is_coordinate(name)]
    roles["variable"] = next(iter([*grades, *(() if said else facies)]), None)
    if roles["variable"] is None and roles["y"] and roles["z"] and not said:  # a surface: the elevation is what varies
        roles["variable"], roles["z"] = roles["z"], None
    heights = [name for name in rest if named_like([name], ROLES["z"])]
    roles["variable"] = roles["variable"] or next(iter(heights or rest), None)
    return roles


def role_notes(table: Table, roles: dict[str, str | None]) -> list[str]:
    """Why an elevation was not taken for Z."""
    x, y = roles["x"], roles["y"]
    unused = [name for name in table.columns if name not in roles.values()]
    if x and y and not roles["z"] and (z := named_like(unused, _HEIGHT)) and is_ground(table, x, y, z):
        return [f'"{z}" looks like the height of the ground, so the samples are a map. Choose it as Z for 3-D.']
    return []
