#!/bin/sh
# Adds GeoSimGUI, where it now lies, to this user's applications menu. With --remove, takes it out again.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/geosimgui.desktop
icon=$data/icons/hicolor/scalable/apps/geosimgui.svg
if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon"
    echo "GeoSimGUI is no longer in the menu."
    exit
fi
mkdir -p "$(dirname "$entry")" "$(dirname "$icon")"
cp "$here/geosimgui.svg" "$icon"
# A desktop entry escapes twice: once for the quoted argument, and once for the value.
program=$(printf '%s' "$here/geosimgui" | sed 's/[\\"`$]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
{
    grep -v '^Exec=' "$here/geosimgui.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} >"$entry"
echo "GeoSimGUI is in the menu."
