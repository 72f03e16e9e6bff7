"""What a user can say about how a table is to be read. It lives in `base`, as gridded files take it too."""

from geosimgui.base.table_options import ColumnRule, TableOptions

__all__ = ["ColumnRule", "TableOptions"]
