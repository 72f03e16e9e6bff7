"""What each page of the window shows and does, described without Qt: one file a page."""
